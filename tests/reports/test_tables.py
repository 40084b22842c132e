from types import SimpleNamespace

import pytest

from asrtie._errors import UsageError
from asrtie._reports.tables import markdown
from asrtie._scoring import write_transcripts
from asrtie._settings import Reader
from asrtie._stages import tables

WRONG = {"decode/good": 10, "decode/near": 11, "decode/bad": 40, "other/good": 20}  # of 100 utterances


@pytest.fixture
def tabulate(tmp_path):
    write_transcripts(tmp_path / "said", {f"u{n}": ["a"] for n in range(100)})
    rows = []
    for step, wrong in WRONG.items():
        (tmp_path / step).mkdir(parents=True)
        write_transcripts(
            tmp_path / step / "text", {f"u{n}": ["b" if n < wrong else "a"] for n in range(100)}
        )
        row = {"system": step.split("/")[1], "unit": "word", "references": "said", "states": 1200}
        rows += [row | {"set": name, "hypotheses": f"{step}/text"} for name in ("dev", "test")]

    def run(**settings):
        ctx = SimpleNamespace(name="tables", exp=tmp_path, out=tmp_path, final=tmp_path)
        reader = Reader()
        ctx.settings, ctx.say = reader.read(tables.TablesSettings, settings), print
        stages = "good near bad unrun decode other".split()
        if faults := [*reader.faults, *tables.KIND.check(ctx.settings, stages)]:
            raise UsageError("\n".join(faults))
        ctx.results = lambda: {"results": rows}
        tables.run(ctx)
        (path,) = tmp_path.glob("*.tsv")
        return [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]

    return run


def test_a_table_sets_the_papers_figures_beside_ours(tabulate):
    rows = [{"label": "one", "systems": ["good", "other/good"], "paper": [88.5, ""], "notes": [9311]}]
    rows += [{"label": "two", "systems": ["unrun", ""]}]
    table = {"columns": ["A", "B"], "measure": "accuracy", "sizes": ["states"], "notes": ["N"], "rows": rows}
    header, one, two = tabulate(table=[table])
    assert header[1:4] == ["A: states", "A: test accuracy %", "A: paper"]
    assert [cell.split()[0] for cell in one] == [
        "one",
        "1,200",
        "90.00",
        "88.5",
        "1,200",
        "80.00",
        "-",
        "9,311",
    ]
    low, high = map(float, one[2].rstrip(")").partition("(")[2].split(" to "))
    assert 82 < low < 90 < high < 97
    assert two == ["two"] + ["-"] * 7


@pytest.mark.parametrize(
    ("better", "than", "margin", "verdict"),
    [
        ("good", "bad", 0, "holds"),
        ("bad", "good", 0, "does not hold"),
        ("good", "near", 0, "too close to call"),
        ("near", "good", 5, "holds"),
        ("near", "good", 1, "too close to call"),
        ("bad", "good", 5, "does not hold"),
        ("good", "unrun", 0, "not run"),
    ],
)
def test_verdicts(tabulate, better, than, margin, verdict):
    assert tabulate(claims=[{"better": better, "than": than, "margin": margin}])[1][-1] == verdict


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"claims": [{"better": "god", "than": "bad"}]}, "no stage 'god'"),
        ({"claims": [{"best": "good"}]}, r"claims\[1\].best is not a setting"),
        ({"claims": ["good"]}, r"claims\[1\] must be a table"),
        (
            {"table": [{"rows": [{"systems": ["good", "bad"]}]}]},
            r"rows\[1\].systems must list 1, but lists 2",
        ),
        ({"table": [{"measure": "speed"}]}, "measure cannot be 'speed'"),
        ({"sets": ["eval"]}, "no scored set 'eval'"),
    ],
)
def test_faults_in_the_description_are_named(tabulate, settings, message):
    with pytest.raises(UsageError, match=message):
        tabulate(**settings)


def test_cells_stay_text():
    assert markdown([["a|b"], ["<i>\nx"]]) == "| a\\|b |\n|---|\n| \\<i> x |\n"
