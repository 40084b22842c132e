"""CHAT, the transcripts of CHILDES and TalkBank.

    @Media:  session, audio
    *CHI:    <I want> [/] I want (th)at one . •1200_3400•
    %mor:    ...

A line that starts with * is an utterance, and its bullet (between two U+0015) gives milliseconds. A line
that starts with a tab continues the one before. The text keeps what was said, repetitions and fillers
too, and loses the codes about it.
"""

import re
from typing import NamedTuple

from asrtie._errors import raise_faults
from asrtie._formats.cues import MAX_LINE, Cue, numbered_lines

_UTTERANCE = re.compile(r"\*([^\s:]+):(.*)")
_BULLET = re.compile(r'[\x15•·](?:%(?:snd|mov):"[^"]*"_)?(\d{1,12})_(\d{1,12})-?[\x15•·]')
_CODES = re.compile(r"\[[^\[\]]*\]|\x15[^\x15]*\x15|\([\d:.]+\)|↫[^↫]*↫|[<>]")
_UNSAID = re.compile(r"\([^()]*\)|[@$].*|[:^ˈˌ\x01-\x1f⌈⌉⌊⌋↑↓⇗↗→↘⇘≈≋∙∆∇°▁▔☺♋⁇∬Ϋ∲§∾↻◉‡„“”]")
_NO_WORD = re.compile(r"0.*|\+\W*|&[*{}].*|\W*")
_UNCLEAR = ("xxx", "yyy", "www", "xx", "yy")


class Chat(NamedTuple):
    cues: list[Cue]
    untimed: dict[int, str]  # line -> the text of an utterance with no bullet
    media: str  # the recording's name, with no suffix


def is_chat(text: str) -> bool:
    return text.startswith(("@UTF8", "@Begin"))


def read_chat(text: str, source: str) -> Chat:
    entries: list[tuple[int, list[str]]] = []
    faults = []
    for number, line in numbered_lines(text, source):
        if line.lstrip().startswith(("*", "%", "@")) and not line.startswith("\t"):
            entries.append((number, [line.strip()]))
        elif entries and line[:1].isspace():
            entries[-1][1].append(line)
        elif line.strip():
            faults.append(f"{source}, line {number}: a line of CHAT starts with @, *, % or a tab.")
    cues, untimed, media = [], {}, ""
    for number, lines in entries:
        entry = " ".join(lines)
        if entry.startswith("@Media:"):
            media = entry.removeprefix("@Media:").split(",")[0].strip()
        elif not entry.startswith("*"):
            continue
        elif len(entry) > MAX_LINE or not (utterance := _UTTERANCE.match(entry)):
            faults.append(f"{source}, line {number}: write `*CHI: words`, in at most {MAX_LINE} characters.")
        elif said := _spoken(_BULLET.sub(" ", utterance[2])):
            if times := [int(time) / 1000 for bullet in _BULLET.findall(entry) for time in bullet]:
                cues.append(Cue(times[0], times[-1], said, utterance[1]))
            else:
                untimed[number] = said
    raise_faults(faults)
    return Chat(cues, untimed, media)


def _spoken(text: str) -> str:
    return " ".join(" ".join(map(_word, _CODES.sub(" ", text).split())).split())


def _word(token: str) -> str:
    """Sounds that are no words become markers, as in [laughs]."""
    if token.startswith("&="):
        return f"[{token[2:].partition(':')[0]}]"
    if _NO_WORD.fullmatch(token):
        return ""
    word = _UNSAID.sub("", token.lstrip("&-+~"))
    if token.startswith("&+") and word.isalpha():  # a false start
        return f"{word}-"
    return f"[{word}]" if word in _UNCLEAR else word.replace("+", " ").replace("_", " ")
