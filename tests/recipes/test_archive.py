"""Downloading without apt-get, from a stand-in for Debian's archive on loopback."""

import hashlib
import http.server
import shutil
import ssl
import subprocess
import threading

import pytest
from packages import deb_bytes

from asrtie._corpus import debian
from asrtie._errors import AsrtieError

PACKAGE = deb_bytes({"./usr/a.txt": b"text"})
PLACE = "pool/main/v/voice/voice_1%2Bdfsg_all.deb"
SERVED = {
    "good": PACKAGE,
    "altered": PACKAGE[:-1] + b"?",
    "short": PACKAGE[:-9],
    "long": PACKAGE + b"more",
}


class Archive(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        _, mirror, place = self.path.split("/", 2)
        if mirror not in SERVED or place != PLACE:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", max(len(PACKAGE), len(SERVED[mirror])))
        self.end_headers()
        self.wfile.write(SERVED[mirror])


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl, to make a certificate")
    pem = tmp_path_factory.mktemp("archive") / "certificate.pem"
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=archive"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", f"{pem}.key", "-out", pem]
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem, f"{pem}.key")
    with http.server.HTTPServer(("127.0.0.1", 0), Archive) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"https://127.0.0.1:{server.server_port}", pem
        server.shutdown()


@pytest.fixture
def fetch(archive, tmp_path, monkeypatch):
    address, pem = archive
    variables = {"PATH": tmp_path, "ASRTIE_CACHE": tmp_path / "cache", "SSL_CERT_FILE": pem, "no_proxy": "*"}
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    pinned = "v/voice/voice_1+dfsg_all.deb", len(PACKAGE), hashlib.sha256(PACKAGE).hexdigest()
    monkeypatch.setattr(debian, "PINNED", {"voice": pinned})

    def fetch(*mirrors, say=print):
        monkeypatch.setenv("ASRTIE_DEBIAN_MIRROR", " ".join(f"{address}/{name}/" for name in mirrors))
        return (debian.fetch("voice", say) / "usr" / "a.txt").read_bytes()

    return fetch


def test_a_package_comes_once_from_the_first_mirror_that_has_it_whole(fetch):
    said = []
    assert fetch("absent", "altered", "good", say=said.append) == b"text"
    assert any("100%" in line for line in said)
    assert fetch("absent") == b"text"


@pytest.mark.parametrize(
    ("mirror", "cause"),
    [("absent", "Not Found"), ("altered", "SHA-256"), ("short", "ended after"), ("long", "longer than")],
)
def test_a_bad_download_is_explained_and_leaves_nothing(fetch, tmp_path, mirror, cause):
    with pytest.raises(AsrtieError, match=f"(?s){mirror}/{PLACE}: [^\n]*{cause}.*--corpus.*--recipe toy"):
        fetch(mirror)
    assert [path.name for path in (tmp_path / "cache" / "debian").iterdir()] == ["voice.lock"]


def test_a_server_that_the_system_does_not_trust_is_refused(fetch, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    with pytest.raises(AsrtieError, match="certificate"):
        fetch("good")
