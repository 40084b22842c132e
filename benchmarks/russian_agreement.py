"""How well the Russian pack agrees with the phone labels of festvox-ru.

    python benchmarks/russian_agreement.py VOICE [train|dev|test]

VOICE is the folder msu_ru_nsh_clunits of Debian's festvox-ru. Of its sorted sentences, numbered from 0,
those ending in 4 are dev and those ending in 9 are test. Agreement is 1 - edit distance / labels, pauses
left out. Each word gets one pronunciation, chosen from the text alone.
"""

import argparse
import re
from pathlib import Path

from asrtie._formats.text import read_lines
from asrtie._language.packs import ru, russian_sounds
from asrtie._language.packs.russian_sounds import Ending
from asrtie._scoring import edit_counts


def sentences(voice: Path, part: str) -> list[tuple[str, list[str]]]:
    """Each sentence's text and phone labels."""
    found = []
    for number, line in enumerate(sorted(line for _, line in read_lines(voice / "etc" / "txt.done.data"))):
        if {4: "dev", 9: "test"}.get(number % 10, "train") == part:
            _, name, text = line.split(maxsplit=2)
            labels = [label.split()[-1] for _, label in read_lines(voice / "lab" / f"{name}.lab")]
            found.append((text.strip('" )'), [label for label in labels if label not in ("#", "pau")]))
    return found


def first_variants(pack: ru.Russian, text: str) -> list[tuple[str, ...]]:
    return [variant for token in pack.tokens(text) for variant in pack.pronounce(token.word)[:1]]


def ending_before(following: tuple[str, ...], is_joined: bool) -> Ending:
    if not following:
        return Ending("pause", "voiceless")
    vowel = next((sound for sound in following if sound[0] in "aeiouy"), "")
    ending = Ending("stress" if vowel[:1] == vowel[1:] else "other", "voiceless")
    if russian_sounds.voices_what_precedes(following[0]):
        return ending._replace(voicing="voiced")
    if is_joined and not russian_sounds.is_voiceless(following[0]):
        return ending._replace(voicing="kept")
    return ending


def variants_in_context(pack: ru.Russian, text: str) -> list[tuple[str, ...]]:
    """Each word's likeliest stress, with the ending that suits the next word. Punctuation is a pause."""
    chosen: list[tuple[str, ...]] = []
    following: tuple[str, ...] = ()
    for token in reversed(pack.tokens(text)):
        if re.search(r"[.,:;!?-]$", token.spelling) and token.word not in ru.PREPOSITIONS:
            following = ()
        ending = ending_before(following, is_joined=token.word in ru.PREPOSITIONS)
        for spelling, stressed in pack.readings(token.word)[:1]:
            chosen.append(russian_sounds.transcribe(spelling, stressed, ending))
            following = chosen[-1] + following
    return chosen[::-1]


def agreement(labels: list[list[str]], guesses: list[list[tuple[str, ...]]]) -> float:
    errors = sum(
        edit_counts(truth, [sound for word in guess for sound in word]).errors
        for truth, guess in zip(labels, guesses, strict=True)
    )
    return 100 * (1 - errors / sum(map(len, labels)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("voice", type=Path)
    parser.add_argument("part", nargs="?", choices=["train", "dev", "test"], default="dev")
    arguments = parser.parse_args()
    texts, labels = map(list, zip(*sentences(arguments.voice, arguments.part), strict=True))
    print(f"{arguments.part}: {len(texts)} sentences, {sum(map(len, labels))} phones")
    dictionaries = {"festvox-ru": arguments.voice / "dict" / "msu_ru_nsh_dict.scm", "built-in": None}
    for name, dictionary in dictionaries.items():
        pack = ru.load(dictionary=dictionary)
        for choose in variants_in_context, first_variants:
            percent = agreement(labels, [choose(pack, text) for text in texts])
            print(f"{name} stress\t{choose.__name__}\t{percent:.2f}%")


if __name__ == "__main__":
    main()
