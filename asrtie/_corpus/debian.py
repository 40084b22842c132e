"""Corpora that Debian ships as packages: downloaded without root, and unpacked once into a cache.

apt-get fetches them, where there is one. Elsewhere they come from Debian's archive, against pinned hashes.
A package's folder appears there by one rename, under a lock, so neither a killed run nor two at once can
leave half of it.
"""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from asrtie._errors import AsrtieError
from asrtie._formats.atomic import move
from asrtie._formats.deb import unpack_deb
from asrtie._resources import cache_folder

Say = Callable[[str], None]

MIRRORS = (
    "https://deb.debian.org/debian",
    "https://archive.debian.org/debian",
)  # old releases move to the second
_ASTERISK = "a/asterisk-core-sounds/asterisk-core-sounds-{}_1.6.1-1_all.deb"
# Each package's place in pool/main, size and SHA-256, from the signed lists of Debian 12.
PINNED = {
    "festvox-ru": (
        "f/festvox-ru/festvox-ru_0.5+dfsg-6_all.deb",
        178_728_512,
        "21ef3f0f2978ecf2e2eddb367cb0ff4a72572196d28dc69feb84f4177af5e6c4",
    ),
    "asterisk-core-sounds-es": (
        _ASTERISK.format("es"),
        22_012,
        "9afdab7f559f036649fb406e625899306ca1004df8ebe39c30bfbd5912d66f74",
    ),
    "asterisk-core-sounds-es-wav": (
        _ASTERISK.format("es-wav"),
        23_767_256,
        "9283a09a6d56fccdcc2bcfe86c48f0f844289cfbd46a3184d8785a6f7f569903",
    ),
    "asterisk-core-sounds-fr": (
        _ASTERISK.format("fr"),
        23_152,
        "04c82c78c570c43a7136cbc5e2488d0c470b775468dff9fbce4a131b18cf1056",
    ),
    "asterisk-core-sounds-fr-wav": (
        _ASTERISK.format("fr-wav"),
        18_516_060,
        "8d4e1bc32ed5ba7fbda40841ca1825ed20cc6232724a473c90f8bb0e53e6073e",
    ),
}

# The system's hooks on an update tidy its own cache and notify its daemons. Ours is none of their business.
_NO_HOOKS = "".join(
    f"#clear APT::Update::{hook};\n" for hook in ("Pre-Invoke", "Post-Invoke", "Post-Invoke-Success")
)


def fetch(package: str, say: Say) -> Path:
    """The root of the unpacked package, which holds usr/."""
    get = _with_apt if shutil.which("apt-get") else _from_archive
    return _cached(package, say, lambda work: get(package, work, say))


def unpacked(deb: Path, say: Say) -> Path:
    """The same for a package file that the user has."""
    with open(deb, "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return _cached(digest[:16], say, lambda _: deb)


def _cached(name: str, say: Say, get_deb: Callable[[Path], Path]) -> Path:
    root = cache_folder() / "debian" / name
    if root.is_dir():
        return root
    from filelock import lock_descriptor

    try:
        root.parent.mkdir(parents=True, exist_ok=True)
        with open(root.with_name(f"{name}.lock"), "ab") as lock:
            if not lock_descriptor(lock.fileno(), blocking=False):
                say(f"Waiting for another run, which is filling {root}.")
                lock_descriptor(lock.fileno())
            if not root.is_dir():
                _fill(root, say, get_deb)
    except OSError as error:
        raise AsrtieError(
            f"{root}: the cache cannot be written: {error.strerror}. Set ASRTIE_CACHE to a folder with room."
        ) from error
    return root


def _fill(root: Path, say: Say, get_deb: Callable[[Path], Path]) -> None:
    partial = root.with_name(f"{root.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(exist_ok=True)
    try:
        work = Path(tempfile.mkdtemp(dir=partial))  # a killed run's apt-get may still write to its own
        deb = get_deb(work)
        say(f"Unpacking {deb.name} into {root}.")
        unpack_deb(deb, work / "root")
        move(work / "root", root)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _advice(package: str) -> str:
    return (
        f"Or get it from https://packages.debian.org/stable/{package} and give it with --corpus. "
        "--recipe toy needs no download."
    )


def _progress(package: str, total: int, say: Say) -> Callable[[int], None]:
    """Announces a download, and gives the function to tell of the bytes so far."""
    amount = f"{total / 1e6:.1f} MB" if total > 1e6 else f"{total / 1e3:.0f} kB"
    say(f"Downloading Debian's {package}: {amount}, once only.")
    shown = 0

    def show(done: int) -> None:
        nonlocal shown
        if (tenths := 10 * done // max(total, 1)) > shown:
            shown = tenths
            say(f"  {10 * tenths}% of {amount}")

    return show


def _from_archive(package: str, work: Path, say: Say) -> Path:
    from asrtie._formats.download import download

    if package not in PINNED:
        raise AsrtieError(
            f"Downloading {package} needs apt-get. Run this on Debian or Ubuntu. {_advice(package)}"
        )
    place, size, sha256 = PINNED[package]
    deb, lines = work / Path(place).name, [f"Could not download {package}:"]
    for mirror in os.environ.get("ASRTIE_DEBIAN_MIRROR", "").split() or MIRRORS:
        url = f"{mirror.rstrip('/')}/pool/main/{quote(place)}"
        try:
            download(url, deb, size, sha256, _progress(package, size, say))
            return deb
        except AsrtieError as error:
            lines.append(f"  {url}: {error}")
    lines.append(f"Check the network and try again, or set ASRTIE_DEBIAN_MIRROR. {_advice(package)}")
    raise AsrtieError("\n".join(lines))


def _with_apt(package: str, work: Path, say: Say) -> Path:
    """Try the system's package lists. If they are empty or stale, get lists of our own."""
    (work / "lists" / "partial").mkdir(parents=True)
    (work / "apt.conf").write_text(_NO_HOOKS, encoding="utf-8")
    apt = ["apt-get", "-qq", "-c", str(work / "apt.conf"), "-o", f"Dir::Cache={work}"]
    if not (deb := _try_download(apt, package, work, say)):
        say("Fetching package lists, without changing the system's.")
        apt += ["-o", f"Dir::State::lists={work / 'lists'}"]
        _run([*apt, "update"], work)  # it may fail for a source that has nothing to do with the package
        deb = _try_download(apt, package, work, say)
    if not deb:
        complaints = (work / "errors").read_text(encoding="utf-8", errors="replace").splitlines()[-6:]
        lines = [f"apt-get could not download {package}:", *(f"  {line}" for line in complaints)]
        raise AsrtieError("\n".join([*lines, f"Check the network and try again. {_advice(package)}"]))
    return deb


def _try_download(apt: list[str], package: str, work: Path, say: Say) -> Path | None:
    """apt-get checks the file against the signed lists."""
    match (_run([*apt, "download", "--print-uris", package], work) or "").split():
        case [_, name, size, *_] if size.isdecimal():
            deb, total = work / name, int(size)
        case _:
            return None
    show = _progress(package, total, say)
    output = _run([*apt, "download", package], work, lambda: show(deb.stat().st_size if deb.exists() else 0))
    return None if output is None else deb


def _run(command: list[str], work: Path, each_second: Callable[[], None] = lambda: None) -> str | None:
    """The command's output, or None if it fails. Its complaints go to the file `errors`."""
    with (
        open(work / "errors", "ab") as errors,
        subprocess.Popen(
            command, cwd=work, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
        ) as process,
    ):
        try:
            while True:
                try:
                    output = process.communicate(timeout=1)[0]
                    return None if process.returncode else output.decode(errors="replace")
                except subprocess.TimeoutExpired:
                    each_second()
        finally:
            process.kill()
