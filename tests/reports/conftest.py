import json
import os
import shutil
import subprocess
from urllib.parse import unquote

import pytest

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
  document.title = "found:" + encodeURIComponent(JSON.stringify((() => { STEPS })()));
}
</script><iframe src="page.html" width="WIDTH" height="800" onload="drive(this)"></iframe>"""


@pytest.fixture
def browse(tmp_path):
    """Opens a report in Chromium, runs JavaScript on it, and gives what that returns."""
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not browser:
        pytest.skip("needs Chromium on PATH, or named by CHROMIUM")

    def run(report, steps, width=1200):
        shutil.copy(report, tmp_path / "page.html")
        driver = tmp_path / "driver.html"
        driver.write_text(DRIVER.replace("WIDTH", str(width)).replace("STEPS", steps), encoding="utf-8")
        words = [browser, *FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}", driver.as_uri()]
        words += ["--no-sandbox"] if os.geteuid() == 0 else []
        environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
        done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=300, env=environment)
        assert [line for line in done.stderr.splitlines() if "CONSOLE" in line] == []
        assert "<title>found:" in done.stdout, done.stderr
        return json.loads(unquote(done.stdout.partition("<title>found:")[2].partition("</title>")[0]))

    return run
