import json

from asrtie._experiment import run_recipe
from asrtie._language import LangDir


def test_each_source_of_questions_gets_its_row(tiny, tmp_path):
    units = [unit for unit in LangDir(tiny.exp / "lang").language.lexicon.units if "<" not in unit]
    rows = "".join(f"{unit},{number % 3},{number // 3}\n" for number, unit in enumerate(units))
    (tmp_path / "table.csv").write_text("unit,one,other\n" + rows, encoding="utf-8")
    settings = {"lang.table": tmp_path / "table.csv", "tenth.share": 0.5, "decode.weight": 10}
    settings |= {"mono.iterations": 3, "tri.iterations": 2}
    run_recipe("questions-kanokphara", tiny.corpus, tmp_path / "exp", settings=settings, jobs=1)
    lines = (tmp_path / "exp/tables/table1.tsv").read_text(encoding="utf-8").splitlines()[1:]
    cells = [line.split("\t") for line in lines]
    assert len(cells) == 6
    assert all("-" not in row for row in cells)
    table, data, both = (int(row[1]) for row in cells[:3])
    assert max(table, data) < both < table + data
    assert table == json.loads((tmp_path / "exp/tree/counts.json").read_bytes())["questions"]
