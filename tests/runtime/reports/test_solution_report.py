import io
import itertools
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from vallum.runtime.reports.blocks import Heading, Table
from vallum.runtime.reports.formats.terminal import draw
from vallum.runtime.reports.solution import solution_report
from vallum.runtime.results import Figure, Goal, Limit, Priority, Result, Roster, Use

REST = "The rest is elsewhere."


def result(**fields):
    return Result(**{"status": "optimal", "method": "compact", "gap_target": 1e-4} | fields)


def planned(sets, rows, kind="number", **figure):
    """A result with one decision, `x`, over all of the sets."""
    entries = len(list(itertools.product(*sets.values())))
    return result(
        sets={name: Roster(members=members) for name, members in sets.items()},
        figures={"x": Figure(role="decision", kind=kind, sets=[*sets], entries=entries, **figure)},
        values={"x": rows},
    )


def evidence(answer, rest=REST):
    """What follows the brief, if the answer has decisions."""
    blocks = solution_report(answer, rest)
    return blocks[blocks.index(Heading("Plan")) :] if answer.figures else blocks


def drawn(answer, width=80, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    draw(Console(file=stream, width=width, color_system=None), evidence(answer))
    stream.seek(0)
    return stream.read()


def prose(answer):
    return " ".join(drawn(answer).split())


def searched(status, objective, bound, gap, **fields):
    return result(
        status=status,
        objectives={"cost": objective},
        goals={"cost": Goal(maximize=False, rank=1, unit="$")},
        stages=[Priority(objectives=["cost"], objective=objective, bound=bound, gap=gap)],
        **fields,
    )


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (searched("optimal", 100, 100, 0), "Optimal. This plan meets every constraint, and none"),
        (searched("optimal", 1e5, 99995, 5e-5), "proven within 0.005% of the best"),
        (searched("feasible", 100, 90, 0.1), "No plan can take cost past $90: a gap of 10%"),
        (searched("feasible", 100, None, None), "There is no bound on cost, so a much better"),
        (searched("feasible", 100, 90, 0.1, stopped="time limit"), "The time limit ended"),
        (result(status="infeasible"), "Infeasible. No plan meets"),
        (result(status="unbounded"), "Unbounded."),
        (result(status="unknown", stopped="interrupted"), "No plan. The search was interrupted."),
        (result(), "the spec has no objective"),
    ],
)
def test_the_verdict_says_what_is_proven(answer, words):
    assert words in prose(answer)


def test_a_small_plan_is_a_grid_that_keeps_a_site_with_nothing():
    sets = {"Site": ["north", "isle"], "Measure": ["canine", "radar", "drone"]}
    answer = planned(sets, [["north", "canine", 1], ["north", "radar", 1]], "truth")
    assert (
        "  Site   canine  radar\n"
        "  ────────────────────\n"
        "  north       ●      ●\n"
        "  isle        ·      ·\n"
        "  None for drone.\n"
    ) in drawn(answer)
    assert "  north       x      x\n" in drawn(answer, encoding="ascii")


def test_an_assignment_is_a_list():
    sets = {"Guard": [f"g{i}" for i in range(10)], "Post": [f"p{i}" for i in range(10)]}
    answer = planned(sets, [[f"g{i}", f"p{9 - i}", 1] for i in range(10)], "truth")
    assert "  g2     p7\n" in drawn(answer)


def test_a_large_plan_is_summed_up_and_cut_short_but_whole_for_other_formats():
    sets = {"Site": [f"s{i}" for i in range(440)], "Measure": ["canine", "radar"]}
    rows = [[site, d, n] for site in sets["Site"] for n, d in enumerate(sets["Measure"], 2)]
    answer = planned(sets, rows)
    assert re.search(r"radar +440 +3 +3 +1,320\n", drawn(answer))
    assert f"The first 10 of 440 rows. {REST}" in prose(answer)
    assert len(drawn(answer).splitlines()) < 40
    assert [len(b.rows) for b in evidence(answer, None) if isinstance(b, Table)] == [440]


def test_sites_that_share_a_portfolio_are_grouped():
    sets = {"Site": [f"s{i}" for i in range(40)], "Measure": ["canine", "radar"]}
    everywhere = [[site, "canine", 1] for site in sets["Site"]]
    text = prose(planned(sets, [*everywhere, ["s3", "radar", 1]], "truth"))
    assert "The 40 sites have 2 different portfolios. The usual one is canine." in text
    assert "39 s0, s1, s2 and 36 more 1 radar s3" in text
    assert text.count("canine") == 1
    assert "The 40 sites have the same portfolio." in prose(planned(sets, everywhere, "truth"))


def test_a_long_list_shows_its_largest():
    answer = planned({"Site": list(range(100))}, [[i, i] for i in range(1, 100)], unit="$")
    assert "99 entries, from $1 to $99; median $50; total $4,950." in prose(answer)
    assert "$90" in prose(answer)
    assert "$89" not in prose(answer)


def test_the_baseline_stands_beside_the_plan():
    answer = planned({"Site": ["a"]}, [["a", 0.25]], unit="%", baseline=[["a", 0.75]])
    assert "Site Before Plan ────────────────── a 75% 25%" in prose(answer)


def test_limits_that_bind_come_first_and_loose_ones_are_left_out():
    def use(site, used):
        return Use(index=[site], used=used, limit=10, slack=10 - used, binds=used == 10)

    uses = [use("a", 10), use("b", 9.9999), use("c", 9.5), use("d", 1)]
    limit = Limit(relation="<=", sets=["Site"], entries=4, binding=1, tightest=uses)
    text = prose(result(limits={"room": limit}, sets={"Site": Roster(members=[*"abcd"])}))
    assert "1 limit binds." in text
    assert "room a 10 at most 10 binds b 9.9999 at most 10 0.0001 c" in text
    assert "d 1 at most" not in text


def test_users_text_stays_text():
    names = ["[/bold]", ":smile:", "\x1b[2Jx"]
    answer = planned({"Site": names}, [[name, 1] for name in names], description="[red]")
    stream = io.StringIO()
    draw(Console(file=stream), solution_report(answer.model_copy(update={"title": "[/]\x07"})))
    text = stream.getvalue()
    assert all(word in text for word in ["[/bold]", ":smile:", r"\x1b[2Jx", "[red]", r"[/]\x07"])
    assert "\x1b" not in text


LABELS = st.lists(st.text("abc港é", min_size=1, max_size=12), min_size=1, max_size=4).map(" ".join)


@settings(max_examples=40)
@given(
    st.lists(LABELS, min_size=1, max_size=9, unique=True),
    st.lists(LABELS, min_size=1, max_size=15, unique=True),
    st.sampled_from([100, 100_000, 100_000_000]),
    st.sampled_from([60, 80, 120]),
)
def test_any_grid_fits_and_loses_no_number(sites, measures, first, width):
    pairs = itertools.product(sites, measures)
    rows = [[*pair, number] for number, pair in enumerate(pairs, first)]
    text = drawn(planned({"Site": sites, "Measure": measures}, rows), width)
    assert all(cell_len(line) <= width and line == line.rstrip() for line in text.splitlines())
    assert sorted(re.findall(r"\d[\d,]{2,}", text)) == sorted(f"{row[-1]:,}" for row in rows)
