"""Which tiers of a TextGrid or ELAN file hold speech."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from unicodedata import normalize

from asrtie._errors import choices
from asrtie._formats.annotation import Annotation, Tier
from asrtie._formats.textgrid import read_textgrid

ANNOTATION_SUFFIXES = (".textgrid", ".eaf")
_NEVER_SPEECH = re.compile(r"(.* - )?phones|notes", re.IGNORECASE)
_ALIGNED_WORDS = re.compile(r"(.* - )?words", re.IGNORECASE)


def read_annotation(path: Path) -> Annotation:
    if path.suffix.lower() == ".eaf":
        from asrtie._formats.elan import read_elan  # few corpora need the XML modules

        return read_elan(path)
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


def speech_tiers(annotation: Annotation, chosen: Sequence[str]) -> list[Tier]:
    """The chosen tiers. By default, all with text that depend on no other and are not an aligner's."""
    tiers = [t for t in annotation.tiers if not t.points and any(text.strip() for _, _, text in t.intervals)]
    if chosen:
        return [tier for tier in tiers if any(_names_tier(pattern, tier.name) for pattern in chosen)]
    tiers = [tier for tier in tiers if not tier.parent and not _NEVER_SPEECH.fullmatch(tier.name)]
    return [tier for tier in tiers if not _ALIGNED_WORDS.fullmatch(tier.name)] or tiers
