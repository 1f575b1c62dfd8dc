import vallum
from vallum.runtime.reports.blocks import Sentence, Table
from vallum.runtime.reports.studies import study_report


def test_a_long_front_is_summarised_around_its_compromise(write):
    spec = write("""
        param budget default 1
        var guards: integer >= 0, <= budget
        var fence: binary
        var moat: binary
        maximize worth: guards + fence - moat
    """)
    points = vallum.sweep(spec, {"budget": range(1, 46)}).points
    labels = [str(number) for number in range(1, 46)]
    front = vallum.Study(kind="frontier", points=points, labels=labels, compromise=6, complete=True)

    def rows(rest):
        return next(block for block in study_report(front, rest) if isinstance(block, Table)).rows

    assert len(rows(None)) == 45
    assert len(rows("More.")) == 13
    assert [row[0] for row in rows("More.") if row[-1] == "compromise"] == ["7"]
    said = {block.lead: block.text for block in study_report(front) if isinstance(block, Sentence)}
    assert "45 points" in said["Complete."]
    assert said["In every plan:"] == "fence."
