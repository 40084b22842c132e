"""Paths and command lines as they are stored and shown, whichever system spells them."""

import os
import shlex
import subprocess
from collections.abc import Iterable
from pathlib import Path

WINDOWS = os.name == "nt"


def slashed(path: str) -> str:
    return path.replace(os.sep, "/")


def within(path: str, folder: Path, prefix: str = "") -> str:
    """A path below the folder, as the prefix and its slashed name from there. Any other stays as it is."""
    start = slashed(os.path.join(folder, ""))
    return prefix + slashed(path)[len(start) :] if slashed(path).startswith(start) else path


def relative(path: Path, folder: Path) -> str:
    """The slashed way from the folder; or the whole path, if it lies on another drive."""
    try:
        return slashed(os.path.relpath(path, folder))
    except ValueError:
        return slashed(os.path.abspath(path))


def command_line(words: Iterable[str]) -> str:
    return subprocess.list2cmdline(words) if WINDOWS else shlex.join(words)


def words_of(command: str) -> list[str]:
    try:
        words = shlex.split(command, posix=not WINDOWS)
    except ValueError:  # an open quote, which the shell will report
        return command.split()
    return [word.strip('"') for word in words] if WINDOWS else words


def run_in(folder: str, command: str) -> str:
    """The shell command that runs another in that folder."""
    return f'cd /d "{folder}" && {command}' if WINDOWS else f"cd {shlex.quote(folder)} && {command}"
