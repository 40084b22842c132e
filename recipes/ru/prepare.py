"""Debian's festvox-ru: 620 sentences of Russian prose by one speaker, collected by Nickolay V. Shmyrev.

The corpus is written in two forms, with the same audio, ids and sets:

    ./        transcripts in phones, without pauses; each phone is a word of lexicon.txt; labels.ctm
    words/    the Cyrillic sentences, and stress.scm, a copy of the package's stress dictionary
"""

import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from asrtie._corpus import Utterance, debian
from asrtie._corpus.prepared import is_prepared, split_by_number, write_sets
from asrtie._corpus.utterance import as_id
from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.text import parse_number, read_lines
from asrtie._language.lexicon import SILENCE

VOICE = Path("usr/share/festival/voices/russian/msu_ru_nsh_clunits")
SENTENCES = Path("etc/txt.done.data")
STRESS = Path("dict/msu_ru_nsh_dict.scm")
SPEAKER = "nsh"
PAUSE = "pau"


def prepare(corpus: Path | None, out: Path, say: Callable[[str], None]) -> Path:
    """`corpus` is None to download it; or the .deb, its root or voice folder; or a folder with train/."""
    if corpus and is_prepared(corpus):
        return corpus
    voice = find_voice(corpus, say)
    sentences = read_sentences(voice / SENTENCES)
    faults: list[str] = []
    labels, in_phones, in_words = {}, [], []
    for path in sorted((voice / "lab").glob("[!.]*.lab")):
        id = f"{SPEAKER}-{as_id(path.stem)}"
        labels[id] = read_labels(path, faults)
        phones = " ".join(phone for *_, phone in labels[id] if phone != SILENCE)
        in_phones.append(Utterance(id, id, str(voice / "wav" / f"{path.stem}.wav"), SPEAKER, phones))
        in_words.append(replace(in_phones[-1], text=sentences.get(path.stem)))
    raise_faults(faults)

    write_sets(out, split_by_number(in_phones, voice), labels)
    inventory = sorted({phone for spans in labels.values() for *_, phone in spans} - {SILENCE})
    (out / "lexicon.txt").write_text("".join(f"{phone} {phone}\n" for phone in inventory), encoding="utf-8")
    write_sets(out / "words", split_by_number(in_words, voice), labels)
    stress = out / "words" / "stress.scm"
    stress.unlink(missing_ok=True)
    if (voice / STRESS).is_file():
        shutil.copyfile(voice / STRESS, stress)
    return out


def find_voice(corpus: Path | None, say: Callable[[str], None]) -> Path:
    if corpus is None:
        root = debian.fetch("festvox-ru", say)
    elif not corpus.exists():
        raise AsrtieError(f"{corpus}: no such file or folder. Check the path.")
    else:
        root = debian.unpacked(corpus, say) if corpus.is_file() else corpus.absolute()
    for voice in (root / VOICE, root):
        if (voice / "lab").is_dir() and (voice / "wav").is_dir():
            return voice
    raise AsrtieError(
        f"{corpus or root}: this is not festvox-ru, which has the folders lab/ and wav/ in {VOICE}. "
        "Give its .deb file or the unpacked package, or for another corpus use --recipe generic."
    )


def read_labels(path: Path, faults: list[str]) -> list[tuple[float, float, str]]:
    """Festival's labels: a line `#`, then an end time, a colour and a phone on each line."""
    spans: list[tuple[float, float, str]] = []
    for line, content in read_lines(path):
        if content == "#":
            continue
        try:
            time, _, phone = content.split()
            start, end = spans[-1][1] if spans else 0.0, parse_number(time)
            if end < start:
                raise ValueError
            spans.append((start, end, SILENCE if phone == PAUSE else phone))
        except ValueError:
            faults.append(
                f"{path}, line {line}: write a phone's end time, as in `0.392 125 k`, in order of time."
            )
    return spans


def read_sentences(path: Path) -> dict[str, str]:
    sentences, faults = {}, []
    for line, content in read_lines(path):
        if match := re.fullmatch(r'\(\s*(\S+)\s+"(.*)"\s*\)', content):
            sentences[match[1]] = " ".join(match[2].split())
        else:
            faults.append(f'{path}, line {line}: write the sentence as ( name "text" ).')
    raise_faults(faults)
    return sentences
