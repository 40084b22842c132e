"""Downloading, against a stand-in for the hub on loopback."""

import hashlib
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

COMMIT = "c0" * 20
PROGRAM = """
import sys
from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError
for name in sys.argv[1:]:
    try:
        encoder = Encoder.named(name, print)
        print(encoder.name, encoder.revision)
    except AsrtieError as error:
        print(error)
"""


@pytest.fixture
def hub(encoder):
    files = {("good", path.name): path.read_bytes() for path in encoder.iterdir()}
    files |= {
        ("pickled", "config.json"): files["good", "config.json"],
        ("pickled", "pytorch_model.bin"): b".",
        ("bert", "config.json"): b'{"model_type": "bert"}',
        ("bert", "model.safetensors"): b".",
    }
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            parts = self.path.split("/")
            data = files.get((parts[2], parts[-1]))
            self.send_response(404 if data is None else 200)
            if data is None:
                self.send_header("X-Error-Code", "RepoNotFound" if parts[2] == "absent" else "EntryNotFound")
            self.send_header("X-Repo-Commit", COMMIT)
            self.send_header("ETag", hashlib.sha256(data or b"").hexdigest())
            self.send_header("Content-Length", str(len(data or b"")))
            self.end_headers()
            return data or b""

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_the_first_use_downloads_and_later_ones_ask_nothing(hub, tmp_path):
    address, asked = hub
    own = {key: value for key, value in os.environ.items() if not key.startswith("HF_")}
    own |= {
        "HF_ENDPOINT": address,
        "HF_HOME": str(tmp_path),
        "HF_HUB_DISABLE_TELEMETRY": "1",
        "no_proxy": "*",
    }

    def named(*names):
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM, *names], env=own, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    size, good, pickled, absent, bert = named("lab/good", "lab/pickled", "lab/absent", "lab/bert")
    assert size.startswith("Downloading lab/good, 1 MB, to ")
    assert good == f"lab/good {COMMIT}"
    assert "has no model.safetensors" in pickled
    assert "cannot be downloaded" in absent
    assert not any("pytorch_model" in path for path in asked)
    assert bert.startswith("The encoder lab/bert cannot be used")
    assert not any("bert" in path and "safetensors" in path for path in asked)
    asked.clear()
    assert named("lab/good", f"lab/good@{COMMIT}") == [good, good]
    assert asked == []
