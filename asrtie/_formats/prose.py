"""The running text of a file: a sentence, a paragraph or a word of a list on each line."""

import re
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.chat import is_chat, read_chat
from asrtie._formats.subtitles import are_subtitles, read_subtitles
from asrtie._formats.text import other_form, read_text

_WIDTHS = range(50, 121)  # of wrapped text, in characters
_FULL = 0.8  # the share of that width from which a line may have been broken for want of room
_STOP_WITHIN = re.compile(r"\w[.!?] ")


def read_prose(path: Path) -> list[str]:
    """Its lines, none blank. Wrapped ones are joined; of subtitles and CHAT, only what is said counts."""
    text = read_text(path)
    if form := other_form(text):
        raise AsrtieError(f"{path}: this is {form}. Export or save its text as plain text.")
    if is_chat(text):
        cues, untimed, _ = read_chat(text, str(path))
        return [*(cue.text for cue in cues), *untimed.values()]
    if are_subtitles(text):
        return [cue.text for cue in read_subtitles(text, str(path)) if not cue.tier]
    lines = list(map(str.strip, text.split("\n")))
    if width := _wrapped_at(list(filter(None, lines[:2000]))):
        lines = "".join(line + (" " if len(line) >= _FULL * width else "\n") for line in lines).split("\n")
    return list(filter(None, map(str.strip, lines)))


def _wrapped_at(lines: list[str]) -> int:
    """The width that most lines fill, if sentences end inside them rather than with them; else 0."""
    width = sorted(map(len, lines))[len(lines) * 9 // 10] if lines else 0
    full = [line for line in lines if _FULL * width <= len(line)]
    within = sum(bool(_STOP_WITHIN.search(line)) for line in full)
    at_end = sum(line[-1] in ".!?" for line in full)
    runs_on = within > max(at_end, len(full) / 20) and at_end < len(full) / 4
    return width if width in _WIDTHS and 2 * len(full) > len(lines) and runs_on else 0
