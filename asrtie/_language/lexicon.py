"""The lexicon: each word's pronunciations, as sequences of units.

Two units are not speech. SILENCE may stand between any two words. NOISE pronounces markers such as
[laughs], and the unknown-word entry, which stands in for words that have no pronunciation. Words that
are not speech are trained on, but not scored.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._formats.arpa import END, START
from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._formats.letters import composed
from asrtie._formats.lexicon import MAX_UNITS, Entry, Phrase, read_entries
from asrtie._formats.text import read_text

VERSION = 1
SILENCE, NOISE = "<sil>", "<spn>"
NOT_SPEECH = frozenset((SILENCE, NOISE))
_PUNCTUATION = re.compile(r"[=.;,→ˈˌ|]|->|.+[,;)]|\(.+")
MARKER = re.compile(r"\[[^\[\]]{1,60}\]|<(?!\s)[^<>]{1,60}>|\{(?!\s)[^{}]{1,60}\}|\+\+[^+\s]{1,60}\+\+")

_USUAL_NAMES = dict.fromkeys(("sil", "silence", "sp", "pau"), SILENCE) | dict.fromkeys(("spn", "nsn"), NOISE)


class Pronunciation(NamedTuple):
    units: tuple[str, ...]
    probability: float = 1.0  # relative to the word's likeliest pronunciation


@dataclass(frozen=True)
class Lexicon:
    entries: dict[str, tuple[Pronunciation, ...]]  # sorted
    units: tuple[str, ...]  # sorted; SILENCE and NOISE only if a word uses them
    unknown: str | None
    unscored: frozenset[str]
    bases: dict[str, str]  # for tone and stress variants, the unit without them
    phrases: frozenset[str] = frozenset()  # the entries that text writes with a space for each _

    @classmethod
    def of(
        cls,
        entries: Iterable[Entry],
        unknown: str | None = None,
        units: Iterable[str] = (),
        base: Callable[[str], str] = str,
    ) -> "Lexicon":
        """The same lexicon for any order of entries. `units` may add some that no word uses yet."""
        found: dict[str, dict[tuple[str, ...], float]] = {}
        units, phrases = tuple(units), set()
        for word, sounds, probability in in_one_composition(entries, units):
            if isinstance(word, Phrase):
                phrases.add(str(word))
            variants = found.setdefault(word, {})
            variants[sounds] = max(probability, variants.get(sounds, 0))
        if unknown and unknown not in found:
            unknown = min((word for word in found if word.lower() == unknown.lower()), default=unknown)
            found.setdefault(unknown, {(NOISE,): 1.0})
        table = {word: _relative(found[word]) for word in sorted(found)}
        inventory = sorted(set(units).union(*chain.from_iterable(found.values())))
        unscored = frozenset(
            word
            for word, variants in found.items()
            if word == unknown or is_marker(word) or NOT_SPEECH.issuperset(chain(*variants))
        )
        bases = {unit: base(unit) for unit in inventory if unit not in NOT_SPEECH and base(unit) != unit}
        return cls(table, tuple(inventory), unknown or None, unscored, bases, frozenset(phrases))

    def lines(self) -> Iterator[Entry]:
        for word, pronunciations in self.entries.items():
            for units, probability in pronunciations:
                yield Entry(Phrase(word) if word in self.phrases else word, units, probability)

    def updated(self, entries: Iterable[Entry]) -> "Lexicon":
        """With these words added, or pronounced anew. They use only the units that it has."""
        new = Lexicon.of(entries)
        merged = self.entries | new.entries
        unscored = self.unscored.difference(new.entries.keys() - {self.unknown}) | new.unscored
        table = {word: merged[word] for word in sorted(merged)}
        return replace(self, entries=table, unscored=unscored, phrases=self.phrases | new.phrases)

    def to_arrays(self) -> dict[str, np.ndarray]:
        lines = list(self.lines())
        header = pack_header(
            VERSION,
            words=[line.word for line in lines],
            pronunciations=[" ".join(line.units) for line in lines],
            probabilities=[line.probability for line in lines],
            units=self.units,
            unknown=self.unknown or "",
            unscored=sorted(self.unscored),
            bases=self.bases,
            **({"phrases": sorted(self.phrases)} if self.phrases else {}),
        )
        return {"lexicon": header}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Lexicon":
        lists = {name: [str] for name in ("words", "pronunciations", "units", "unscored")}
        stored = unpack_header(
            arrays.get("lexicon"),
            "lexicon",
            VERSION,
            **lists,
            probabilities=[float],
            unknown=str,
            bases={str: str},
        )
        words, units, unknown = stored["words"], stored["units"], stored["unknown"] or None
        phrases = stored.get("phrases", [])
        sounds = [tuple(text.split()) for text in stored["pronunciations"]]
        entries: dict[str, tuple[Pronunciation, ...]] = {}
        for word, pronunciation in zip(
            words, map(Pronunciation, sounds, stored["probabilities"]), strict=False
        ):
            entries[word] = (*entries[word], pronunciation) if word in entries else (pronunciation,)
        if not (
            len(words) == len(sounds) == len(stored["probabilities"])
            and " ".join(words + units).split() == words + units
            and all(0 < len(sequence) <= MAX_UNITS for sequence in sounds)
            and all(0 < probability <= 1 for probability in stored["probabilities"])
            and sorted(set(units).union(*sounds, stored["bases"])) == units
            and isinstance(phrases, list)
            and all(isinstance(phrase, str) and phrase in entries for phrase in phrases)
            and entries.keys() >= {*stored["unscored"], *([unknown] if unknown else [])}
        ):
            raise AsrtieError("The stored lexicon is damaged: its parts disagree. Copy or build it again.")
        return cls(
            entries, tuple(units), unknown, frozenset(stored["unscored"]), stored["bases"], frozenset(phrases)
        )


def in_one_composition(entries: Iterable[Entry], units: Iterable[str]) -> list[Entry]:
    """A unit such as ã may be typed as one character or two. It takes the form that `units` has, if any."""
    entries = list(entries)
    used = sorted(set().union(*[entry.units for entry in entries]))
    forms = {composed(unit): unit for unit in (*used, *units)}
    names = {unit: forms[composed(unit)] for unit in set(used).difference(units, forms.values())}
    return _renamed(entries, names)


def _renamed(entries: list[Entry], names: dict[str, str]) -> list[Entry]:
    return (
        [
            entry
            if names.keys().isdisjoint(entry.units)
            else entry._replace(units=tuple(names.get(unit, unit) for unit in entry.units))
            for entry in entries
        ]
        if names
        else entries
    )


def _relative(variants: dict[tuple[str, ...], float]) -> tuple[Pronunciation, ...]:
    if len(variants) == 1:
        return (Pronunciation(next(iter(variants))),)
    best = max(variants.values())
    return tuple(Pronunciation(units, probability / best) for units, probability in sorted(variants.items()))


def is_marker(word: str) -> bool:
    """Whether the word names a sound that is not speech, as [laughs], <noise> and {cough} do."""
    return word[0] in "[<{+" and bool(MARKER.fullmatch(word))


def not_speech(word: str) -> str | None:
    """SILENCE or NOISE, for a marker or one of the usual names of these."""
    return _USUAL_NAMES.get(word.strip("[]<>{}+!_").lower(), NOISE if is_marker(word) else None)


def silence_lists(path: Path) -> list[Path]:
    """The files of a Kaldi dict folder that say which phones of this lexicon are not speech."""
    lists = [path.with_name(name) for name in ("silence_phones.txt", "optional_silence.txt")]
    return [file for file in lists if file.is_file()]


def read_lexicon(path: Path) -> list[Entry]:
    """A lexicon file's entries, with its own names for silence and noise turned into ours."""
    entries = [entry for entry in read_entries(path) if entry.word not in (START, END)]
    lists = {file.stem: read_text(file).split() for file in silence_lists(path)}
    if "silence_phones" in lists:
        names = {unit: not_speech(unit) or NOISE for unit in lists["silence_phones"]}
    else:
        names = _usual_silences(entries)
    names |= dict.fromkeys(lists.get("optional_silence", ()), SILENCE)
    return _renamed(entries, names)


def doubts(entries: list[Entry]) -> list[str]:
    """Notes on a lexicon file that can be read as it stands, but may not be meant so."""
    spoken = [entry for entry in entries if not (is_marker(entry.word) or NOT_SPEECH.issuperset(entry.units))]
    uses = Counter(unit for entry in spoken for unit in entry.units)
    notes = []
    ends = [entry for entry in spoken if len(entry.units[-1]) > 3 and uses[entry.units[-1]] < 3]
    apart = [entry for entry in spoken if all(uses[unit] == 1 for unit in entry.units)]
    if 2 * len(ends) > len(spoken):
        word, units, _ = ends[0]
        notes.append(
            f"Most words of the lexicon end in a unit of their own, as {word!r} does in {units[-1]!r}. "
            "Write each word first, and then only its phones."
            if units[1:]
            else f"Most words of the lexicon are one unit each, as {word!r} is {units[0]!r}. "
            "For phones, put spaces between them, or the pronunciation in slashes."
        )
    elif apart and apart[0] is entries[0] and 5 * len(apart) <= len(spoken):
        line = " ".join([apart[0].word, *apart[0].units])[:80]
        notes.append(
            f"No other word has the units of the lexicon's first line, {line!r}. If it is a title, remove it."
        )
    if marks := sorted(filter(_PUNCTUATION.fullmatch, uses)):
        notes.append(
            f"The lexicon has units that look like punctuation: {' '.join(marks[:10])}  "
            "Remove those that are no sounds, and give each pronunciation a line."
        )
    return notes


def _usual_silences(entries: list[Entry]) -> dict[str, str]:
    """Units named like SIL or SPN, unless they are part of a spoken word, as the cluster `sp` may be."""
    used = set().union(*[entry.units for entry in entries])
    names = {unit: name for unit in used if (name := not_speech(unit))}
    spoken = {
        unit
        for word, units, _ in entries
        if not names.keys().isdisjoint(units) and not (names.keys() >= set(units) or not_speech(word))
        for unit in units
    }
    return {unit: name for unit, name in names.items() if unit not in spoken}
