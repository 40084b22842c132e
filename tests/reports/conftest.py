import html
import json
import os
import shutil
import subprocess
from urllib.parse import unquote

import pytest
from reports.experiments import SPEAKERS, UNIT, WORD, recipe_with_report

from asrtie._experiment import run_recipe

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --allow-file-access-from-files --enable-logging=stderr --dump-dom"""

# The report lets no other script run in it, so a test drives it from a page around it.
DRIVER = """<!DOCTYPE html><meta charset="utf-8"><body><script>
function drive(frame) {
  const page = frame.contentDocument, one = (query) => page.querySelector(query);
  const texts = (query) => [...page.querySelectorAll(query)].map((node) => node.textContent);
  const rows = (query) => [...page.querySelectorAll(`${query} tr:has(td)`)]
    .map((row) => [...row.cells].map((cell) => cell.textContent));
  const send = (node, kind) => node.dispatchEvent(new Event(kind));
  const enter = (query, value, kind) => { one(query).value = value; send(one(query), kind); };
  const press = (key) => page.activeElement.dispatchEvent(new KeyboardEvent("keydown", {key}));
  const boxes = (query, within = page) => [...within.querySelectorAll(query)]
    .map((node) => node.getBoundingClientRect());
  document.title = "found:" + encodeURIComponent(JSON.stringify((() => { STEPS })()));
}
</script><iframe src="page.htmlADDRESS" width="WIDTH" height="800" onload="drive(this)"></iframe>"""


@pytest.fixture
def browse(tmp_path):
    """Opens a report in Chromium, runs JavaScript on it, and gives what that returns."""
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not browser:
        pytest.skip("needs Chromium on PATH, or named by CHROMIUM")

    def run(report, steps, width=1200, address=""):
        shutil.copy(report, tmp_path / "page.html")
        driver = tmp_path / "driver.html"
        text = DRIVER.replace("WIDTH", str(width)).replace("ADDRESS", html.escape(address))
        driver.write_text(text.replace("STEPS", steps), encoding="utf-8")
        words = [browser, *FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}", driver.as_uri()]
        words += ["--no-sandbox"] if os.geteuid() == 0 else []
        environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
        done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=300, env=environment)
        assert [line for line in done.stderr.splitlines() if "CONSOLE" in line] == []
        assert "<title>found:" in done.stdout, done.stderr
        return json.loads(unquote(done.stdout.partition("<title>found:")[2].partition("</title>")[0]))

    return run


@pytest.fixture(scope="session")
def marked_up(tiny, tmp_path_factory):
    """An experiment with markup for a word, a unit and speakers, a wrong transcript and lost files."""
    folder = tmp_path_factory.mktemp("marked-up")
    corpus = shutil.copytree(tiny.corpus, folder / "corpus")
    for path in [*corpus.glob("*/text"), corpus / "lexicon.txt"]:
        lines = [line.split() for line in path.read_text("utf-8").splitlines()]
        if path.parent.name == "test":
            lines[0][1:] = ["mina", "mina", *lines[1][1:]]
        renamed = ([{"mina": WORD, "m": UNIT}.get(token, token) for token in line] for line in lines)
        path.write_text("".join(" ".join(line) + "\n" for line in renamed), "utf-8")
    lines = (f"toy05-{n:02} {SPEAKERS[n // 2]}\n" for n in range(8))
    (corpus / "test" / "utt2spk").write_text("".join(lines), "utf-8")
    (corpus / "test" / "spk2utt").unlink(missing_ok=True)
    for name in ("toy00-03", "toy05-07"):
        (corpus / "wav" / f"{name}.wav").write_bytes(b"not audio")
    settings = {"systems": ["mono", "tri"], "tree.min_frames": 10.0, "tree.leaves": 150}
    run_recipe(recipe_with_report(tiny, folder), corpus, folder / "<u>exp", settings=settings, jobs=1)
    return folder / "<u>exp"
