"""Lists in messages are short. The rest go to a file."""

import tempfile
from pathlib import Path

SHOWN = 10  # items of a list, on the screen


def spilled(name: str, text: str) -> Path:
    """Writes a list for a command that has no output folder, among the system's temporary files."""
    path = Path(tempfile.mkdtemp(prefix="asrtie-"), name)
    path.write_text(text, encoding="utf-8", errors="backslashreplace")
    return path
