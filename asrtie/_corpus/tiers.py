"""Which tiers of a TextGrid or ELAN file hold speech, and whose. A tier's name mostly tells what it holds."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from unicodedata import normalize

from asrtie._errors import choices
from asrtie._formats.annotation import Annotation, Tier
from asrtie._formats.drafts import UNCHECKED, Drafts
from asrtie._formats.textgrid import read_textgrid

ANNOTATION_SUFFIXES = (".textgrid", ".eaf")


class _Holds(Enum):
    """Each value is the pattern of the names that say so, as asrtie, other aligners and people write them."""

    PHONES = r"phones?|phonemes?|phn|mau"
    OTHER = (
        r"syllables?|sylls?|morphemes?|kan-mau|(?-i:KAN|MAS|POS|ToBI)|tones|notes?|comments?|gloss(es)?"
        rf"|(free )?translations?|new words|heard|{UNCHECKED}"
    )
    WORDS = r"words?|wrd|ort-mau|(?-i:ORT)"
    SPEECH = r"sentences?|utterances?|transcript(ion)?s?|text|speech|default"


_AFTERWORD = re.compile(r"( \((original|aligned|\d+)\))+$")  # sets our tier apart from another of its name
# From Toolbox, a tier of sentences' numbers stands on top, and their text hangs under it.
_NUMBERS, _TEXT = (re.compile(rf"({n})([@_].+)?", re.IGNORECASE) for n in ("ref", "te?xt?|transcription"))
_FORMS = (r"({})", r"(?P<who>.+?)( - |[-_])({})", r"({})( - |[_@])(?P<who>.+)")


def read_annotation(path: Path, audio: str = "") -> Annotation:
    """Its times count from the start of `audio`, as an ELAN file may link several recordings."""
    if path.suffix.lower() == ".eaf":
        from asrtie._formats.elan import read_elan  # few corpora need the XML modules

        return read_elan(path, audio)
    return read_textgrid(path)


def _names_tier(pattern: str, name: str) -> bool:
    """Whether a name that the user gave, perhaps with * or ?, means this tier. Case does not matter."""
    pattern, name = (normalize("NFC", text).strip().casefold() for text in (pattern, name))
    return pattern == name or fnmatchcase(name, pattern)


def absent_tiers(chosen: Sequence[str], names: set[str]) -> list[str]:
    """A fault for each chosen tier that is not among the names, if the corpus has tiers at all."""
    return [
        f"--tiers: no file has a tier named {pattern!r}. {choices(pattern, names)}"
        for pattern in chosen
        if names and not any(_names_tier(pattern, name) for name in names)
    ]


def speech_tiers(annotation: Annotation, chosen: Sequence[str], empty: bool = False) -> list[Tier]:
    """The chosen tiers. By default, those that depend on no other and hold sentences, or failing that words.

    A wildcard makes the same choice among its matches. Tiers with no text count only if `empty` is set.
    """
    tiers = [
        t for t in annotation.tiers if not t.points and (empty or any(i.text.strip() for i in t.intervals))
    ]
    if not chosen:
        texts = [tier for tier in tiers if _NUMBERS.fullmatch(tier.parent) and _TEXT.fullmatch(tier.name)]
        numbers = {tier.parent for tier in texts}
        return _fullest(t for t in tiers if t in texts or not (t.parent or t.name in numbers))
    names = set()
    for pattern in chosen:
        matches = [tier for tier in tiers if _names_tier(pattern, tier.name)]
        names |= {tier.name for tier in _fullest(matches) or matches}
    return [tier for tier in tiers if tier.name in names]


def unchecked(annotation: Annotation) -> int:
    """How many of its sentences are drafts."""
    drafts = Drafts(annotation.tiers)
    return sum(interval in drafts for tier in speech_tiers(annotation, ["*"]) for interval in tier.intervals)


def speaker_of(tier: Tier) -> str:
    """Who speaks on a tier, or "" if its name says only what it holds."""
    return tier.speaker.strip() or _meaning(tier.name)[1]


def phone_tiers(annotation: Annotation) -> dict[str, Tier]:
    """Each speaker's first tier of phones, under their name, or "" if the tier has none."""
    return _first_of_each(annotation, _Holds.PHONES)


def word_tiers(annotation: Annotation) -> dict[str, Tier]:
    return _first_of_each(annotation, _Holds.WORDS)


def _first_of_each(annotation: Annotation, holds: _Holds) -> dict[str, Tier]:
    found: dict[str, Tier] = {}
    for tier in annotation.tiers:
        if not tier.points and _meaning(tier.name)[0] is holds:
            found.setdefault(speaker_of(tier), tier)
    return found


def _fullest(tiers: Iterable[Tier]) -> list[Tier]:
    held: dict[_Holds, list[Tier]] = {holds: [] for holds in _Holds}
    for tier in tiers:
        held[_meaning(tier.name)[0]].append(tier)
    return held[_Holds.SPEECH] or held[_Holds.WORDS]


@lru_cache(1024)
def _meaning(name: str) -> tuple[_Holds, str]:
    """What a tier of this name holds, and for whom."""
    bare = _AFTERWORD.sub("", name.strip())
    for form in _FORMS:
        for holds in _Holds:
            if match := re.fullmatch(form.format(holds.value), bare, re.IGNORECASE):
                return holds, match.groupdict().get("who", "")
    return _Holds.SPEECH, name
