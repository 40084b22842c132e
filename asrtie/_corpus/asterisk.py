"""Asterisk's telephone prompts, as Debian ships them: one speaker a language, at 8 kHz.

asterisk-core-sounds-CODE lists them as `name: text` lines, and asterisk-core-sounds-CODE-wav has the
audio. Brackets in the list hold notes: a tone's description, a remark after the text, or in the middle
of the text words that may or may not be spoken.
"""

import re
from pathlib import Path

from asrtie._corpus import debian
from asrtie._corpus.prepared import is_prepared, split_by_number, write_sets
from asrtie._corpus.utterance import Utterance, as_id
from asrtie._errors import AsrtieError
from asrtie._formats.text import read_lines

_NOTE = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|<[^<>]*>")
_WORD = re.compile(r"\w")


def prepare_prompts(code: str, corpus: Path | None, out: Path, say: debian.Say) -> Path:
    """Write the prompts of a language, such as "es", into `out`, and return the corpus's folder.

    `corpus` is None to download them, or a folder with the two .deb files, their contents, or train/.
    """
    if corpus and is_prepared(corpus):
        return corpus
    package = f"asterisk-core-sounds-{code}"
    listing = _find(package, f"usr/share/doc/{package}/core-sounds-{code}.txt*", corpus, say)
    voice = _find(f"{package}-wav", f"usr/share/asterisk/sounds/{code}_*", corpus, say)
    recordings = {path.relative_to(voice).with_suffix("").as_posix(): path for path in voice.rglob("*.wav")}
    texts = _read_prompts(listing)
    speaker = as_id(voice.name)
    utterances = []
    for name, path in recordings.items():
        if text := spoken_text(texts.get(name, "")):
            id = f"{speaker}-{as_id(name).replace('/', '_')}"
            utterances.append(Utterance(id, id, str(path), speaker, text))
    say(
        f"{package}: {len(utterances)} prompts by one speaker. Left out: {len(recordings) - len(utterances)} "
        "recordings that are tones or silence, or whose text is missing or uncertain."
    )
    write_sets(out, split_by_number(utterances, voice))
    return out


def spoken_text(text: str) -> str:
    """The text without its notes; "" if nothing is spoken, or if what is spoken is uncertain."""
    for note in _NOTE.finditer(text):
        if _WORD.search(note[0]) and _WORD.search(_NOTE.sub("", text[note.end() :])):
            return ""
    spoken = " ".join(_NOTE.sub(" ", text).split())
    return spoken if _WORD.search(spoken) else ""


def _read_prompts(listing: Path) -> dict[str, str]:
    """The first text for each name: the Spanish list repeats one by a slip."""
    texts: dict[str, str] = {}
    for _, line in read_lines(listing):
        name, _, text = line.partition(":")
        texts.setdefault(name.strip(), text)
    return texts


def _find(package: str, pattern: str, corpus: Path | None, say: debian.Say) -> Path:
    if corpus is None:
        root = debian.fetch(package, say)
    else:
        debs = sorted(corpus.glob(f"{package}_*.deb"))
        root = debian.unpacked(debs[-1], say) if debs else corpus.absolute()
    if found := sorted(root.glob(pattern)):
        return found[0]
    raise AsrtieError(
        f"{root}: there is no {pattern}. Give --corpus a folder with the .deb file of {package}, or with "
        "that package unpacked, or leave --corpus out to download it."
    )
