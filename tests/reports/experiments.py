"""What the tests of the report share."""

import json
import re

from click.testing import CliRunner

from asrtie._cli import group

WORD = "</script><img/src=x/onerror=document.title='run'><!--"
UNIT = "<b>&amp;$x-+"
SPEAKERS = ("<i>__proto__", '"><script>alert(1)</script>', "constructor", "Ñusta" * 20)
STAGES = ["...", "report"]


def asrtie(*words):
    return CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)


def facts_of(report):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', report.read_text("utf-8"))[1])


def reported(exp, *options):
    assert asrtie("report", exp, *options).output == f"{exp / 'report.html'}\n"
    return facts_of(exp / "report.html")


def recipe_with_report(tiny, folder):
    folder.mkdir(exist_ok=True)
    (folder / "recipe.toml").write_text(
        f'extends = "{tiny.recipe}"\nstages = {json.dumps(STAGES)}\n', "utf-8"
    )
    return folder
