"""A mean whose chances a real decision moves goes to a method that can take it."""

import pytest

import vallum


def test_auto_solves_it(write):
    spec = write("""
        set State = 0..1
        var effort >= 0, <= 1
        random held = draw(s in State: if s == 1 then effort else 1 - effort)
        minimize total: expected(10 * (1 - held)) + 20 * effort^2
    """)
    result = vallum.solve(spec)
    assert (result.status, result.objective) == ("optimal", pytest.approx(8.75, rel=1e-3))
