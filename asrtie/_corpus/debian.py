"""Corpora that Debian ships as packages: downloaded without root, and unpacked once into a cache.

A package's folder appears there by one rename, under a lock, so neither a killed run nor two at once can
leave half of it.
"""

import fcntl
import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.deb import unpack_deb
from asrtie._resources import cache_folder

Say = Callable[[str], None]

# The system's hooks on an update tidy its own cache and notify its daemons. Ours is none of their business.
_NO_HOOKS = "".join(
    f"#clear APT::Update::{hook};\n" for hook in ("Pre-Invoke", "Post-Invoke", "Post-Invoke-Success")
)


def fetch(package: str, say: Say) -> Path:
    """The root of the unpacked package, which holds usr/."""
    return _cached(package, say, lambda work: _download(package, work, say))


def is_obtainable(package: str) -> bool:
    return (cache_folder() / "debian" / package).is_dir() or bool(shutil.which("apt-get"))


def unpacked(deb: Path, say: Say) -> Path:
    """The same for a package file that the user has."""
    with open(deb, "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return _cached(digest[:16], say, lambda _: deb)


def _cached(name: str, say: Say, get_deb: Callable[[Path], Path]) -> Path:
    root = cache_folder() / "debian" / name
    if root.is_dir():
        return root
    try:
        root.parent.mkdir(parents=True, exist_ok=True)
        with open(root.with_name(f"{name}.lock"), "wb") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say(f"Waiting for another run, which is filling {root}.")
                fcntl.flock(lock, fcntl.LOCK_EX)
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
        (work / "root").rename(root)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _download(package: str, work: Path, say: Say) -> Path:
    """Try the system's package lists. If they are empty or stale, get lists of our own."""
    advice = f"Or get it from https://packages.debian.org/stable/{package} and give it with --corpus."
    if not shutil.which("apt-get"):
        raise AsrtieError(f"Downloading {package} needs apt-get. Run this on Debian or Ubuntu. {advice}")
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
        raise AsrtieError("\n".join([*lines, f"Check the network and try again. {advice}"]))
    return deb


def _try_download(apt: list[str], package: str, work: Path, say: Say) -> Path | None:
    """apt-get checks the file against the signed lists."""
    match (_run([*apt, "download", "--print-uris", package], work) or "").split():
        case [_, name, size, *_] if size.isdecimal():
            deb, total = work / name, int(size)
        case _:
            return None
    amount = f"{total / 1e6:.1f} MB" if total > 1e6 else f"{total / 1e3:.0f} kB"
    say(f"Downloading Debian's {package}: {amount}, once only.")
    shown = 0

    def show_progress() -> None:
        nonlocal shown
        tenths = 10 * deb.stat().st_size // max(total, 1) if deb.exists() else 0
        if tenths > shown:
            shown = tenths
            say(f"  {10 * tenths}% of {amount}")

    return None if _run([*apt, "download", package], work, show_progress) is None else deb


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
