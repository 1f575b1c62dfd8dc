"""The parser's tables are kept between runs, and nothing in the cache can do harm."""

import os
from pathlib import Path

import lark
import pytest

from support.paths import SPECS
from vallum.grammar import parser
from vallum.grammar.diagnostics import Faults
from vallum.grammar.parse_tables import parser_for
from vallum.grammar.source import Source

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX owners and modes")
GRAMMAR = 'statement: "a" "b"'


@pytest.fixture
def cache(tmp_path, monkeypatch):
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    return tmp_path / "vallum"


@pytest.fixture
def builds(monkeypatch):
    """`builds(grammar, text)` parses the text, and tells whether the tables had to be built."""
    built, build = [], lark.Lark.__init__
    monkeypatch.setattr(lark.Lark, "__init__", lambda *a, **k: built.append(build(*a, **k)))

    def parse(grammar=GRAMMAR, text="ab"):
        built.clear()
        assert parser_for(grammar, lark.Transformer()).parse(text).data == "statement"
        return bool(built)

    return parse


def test_tables_are_built_once_for_each_grammar(cache, builds):
    assert [builds(), builds()] == [True, False]
    assert builds('statement: "b" "a"', "ba")
    assert not builds()
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda kept: kept[:-9], lambda kept: kept.replace(b'"a"', b'"c"')],
    ids=["empty", "cut short", "altered"],
)
def test_damaged_tables_are_replaced(cache, builds, damage):
    builds()
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [builds(), builds()] == [True, False]


def test_the_tables_of_another_grammar_are_not_taken(cache, builds):
    builds()
    (ours,) = cache.iterdir()
    builds('statement: "b" "a"', "ba")
    (other,) = set(cache.iterdir()) - {ours}
    other.replace(ours)
    assert builds()


@posix_only
def test_tables_that_another_user_could_write_are_not_read(cache, builds, monkeypatch):
    builds()
    (file,) = cache.iterdir()
    file.chmod(0o666)
    assert [builds(), builds()] == [True, False]
    monkeypatch.setattr(os, "geteuid", lambda: file.stat().st_uid + 1)
    assert builds()


@posix_only
def test_a_pipe_in_the_cache_is_not_waited_for(cache, builds):
    builds()
    (file,) = cache.iterdir()
    file.unlink()
    os.mkfifo(file, 0o600)
    assert builds()


def test_a_cache_that_cannot_be_written_is_done_without(cache, builds, capsys):
    cache.write_text("a file, where the folder would be")
    assert [builds(), builds()] == [True, True]
    assert capsys.readouterr() == ("", "")


def test_a_user_with_no_home_has_no_cache(cache, builds, monkeypatch):
    def homeless():
        raise RuntimeError("Could not determine home directory.")

    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, "relative")
    monkeypatch.setattr(Path, "home", homeless)
    assert [builds(), builds()] == [True, True]


def test_what_may_come_next_is_what_lark_says(monkeypatch):
    accepts, asked = parser._accepts, []

    def compared(state, terminal):
        every = [*parser._terminals().values(), *parser._KINDS]
        asked.append({each for each in every if accepts(state, each)} == state.accepts())
        return accepts(state, terminal)

    monkeypatch.setattr(parser, "_accepts", compared)
    text = (SPECS / "ports" / "plan.vlm").read_text(encoding="utf-8")
    parser.parse(Source("plan.vlm", text + "\nlet x = 1 1\n"), Faults())
    assert asked
    assert all(asked)
