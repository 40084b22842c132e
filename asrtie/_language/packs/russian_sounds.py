"""Russian spelling to sounds, once the stress is known.

    consonants   doubled when soft: t tt. c, ch, sh, zh, sch and h are ц, ч, ш, ж, щ and х
    stressed     aa ee ii oo uu yy
    reduced 1    a e i u y     just before a stress or a pause, and after a vowel, j or nothing
    reduced 2    ay ae ur      elsewhere: after a hard consonant, after a soft one, and rounded

The end of a word depends on what follows it, as an `Ending` says.
"""

import re
from typing import Literal, NamedTuple

VOWELS = "аеёиоуыэюя"


class Ending(NamedTuple):
    before: Literal["pause", "stress", "other"]  # what comes next, which decides how the last vowel reduces
    voicing: Literal["voiceless", "voiced", "kept"]  # of the last obstruents


_CONSONANTS = dict(
    zip("бвгджзйклмнпрстфхцчшщ", "b v g d zh z j k l m n p r s t f h c ch sh sch".split(), strict=True)
)
_PAIRED = "бвгдзклмнпрстфх"
_SOFT = {_CONSONANTS[letter] * 2 for letter in _PAIRED} | {"ch", "sch", "j"}
_DEVOICED = dict(
    zip("b bb v vv g gg d dd z zz zh".split(), "p pp f ff k kk t tt s ss sh".split(), strict=True)
)
_VOICED = {voiceless: voiced for voiced, voiceless in _DEVOICED.items()}
_VOICELESS = {*_VOICED, "c", "ch", "sch", "h", "hh"}
_QUALITY = dict(zip(VOWELS, "aeoiouyeua", strict=True))

UNITS = tuple(sorted({*_CONSONANTS.values(), *_SOFT, *"aa ee ii oo uu yy a e i u y ay ae ur".split()}))

# Spellings that are not read as written. None changes the number of vowels.
_RESPELLINGS = [
    (re.compile(spelt), said)
    for spelt, said in [
        (r"^(ни)?что", r"\1што"),
        (r"(?<=коне)ч(?=но)|(?<=ску)ч(?=н)|(?<=наро)ч(?=но)", "ш"),
        (r"(?<=^се)г(?=одн)", "в"),
        (r"(?<!мно)(?<!стро)(?<!доро)(?<!убо)(?<!поло)(?<=[ое])г(?=о(ся)?($|-))", "в"),
        (r"(?<=[лм][еёя])г(?=[кч])", "х"),
        (r"ть?ся$", "ца"),
        (r"(?<=с)т(?=н|ск)|(?<=з)д(?=н)|(?<=р)д(?=ц)|(?<=со)л(?=нц)|(?<=чу)в(?=ств)|(?<=здра)в(?=ств)", ""),
        (r"(?<=счас)т(?=л)", ""),
        (r"[сз]ч", "щ"),
        (r"[тд](?=ц)|([нпрс])(?=\1)", ""),
        (r"н(?=[чщ])", "нь"),
    ]
]


def transcribe(word: str, stressed: frozenset[int], ending: Ending) -> tuple[str, ...]:
    """The sounds of a word in lower case. `stressed` counts its vowels from 0, and is empty for a clitic."""
    for spelt, said in _RESPELLINGS:
        word = spelt.sub(said, word)
    sounds = _phonemes(word)
    _reduce(sounds, stressed, ending)
    _assimilate(sounds, ending)
    return tuple(sounds)


def voices_what_precedes(sound: str) -> bool:
    return sound in _DEVOICED and sound not in ("v", "vv")


def is_voiceless(sound: str) -> bool:
    return sound in _VOICELESS


def _phonemes(word: str) -> list[str]:
    sounds = []
    for before, letter, after in zip(" " + word[:-1], word, word[1:] + " ", strict=True):
        if letter in _CONSONANTS:
            sounds.append(_CONSONANTS[letter] * (2 if letter in _PAIRED and after in "еёиюяь" else 1))
        elif letter in VOWELS:
            if (letter in "еёюя" and before not in _CONSONANTS) or (letter == "о" and before == "ь"):
                sounds.append("j")
            sounds.append(_QUALITY[letter])
    return sounds


def _reduce(sounds: list[str], stressed: frozenset[int], ending: Ending) -> None:
    places = [place for place, sound in enumerate(sounds) if sound in _QUALITY.values()]
    for number, place in enumerate(places):
        vowel, before = sounds[place], sounds[place - 1] if place else ""
        follows_consonant = before not in ("", "j") and place - 1 not in places
        precedes_stress = number + 1 in stressed or (place == places[-1] and ending.before == "stress")
        ends_phrase = place == len(sounds) - 1 and ending.before == "pause"
        if number in stressed:
            sounds[place] = vowel * 2
        elif vowel == "e" and follows_consonant and precedes_stress:
            sounds[place] = "i" if before in _SOFT else "y"
        elif precedes_stress or ends_phrase or not follows_consonant:
            sounds[place] = "a" if vowel == "o" else vowel
        else:
            sounds[place] = "ur" if vowel == "u" else "ae" if before in _SOFT else "ay"


def _assimilate(sounds: list[str], ending: Ending) -> None:
    """An obstruent takes the voicing of the next one, so the change runs from the end backwards."""
    change = {"voiceless": _DEVOICED, "voiced": _VOICED, "kept": {}}[ending.voicing]
    for place in reversed(range(len(sounds))):
        sound = sounds[place] = change.get(sounds[place], sounds[place])
        change = _VOICED if voices_what_precedes(sound) else _DEVOICED if is_voiceless(sound) else {}
