"""Guessed text, for the language model. Words that recur in it are mostly right, and many are new."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from asrtie._formats.text import read_lines
from asrtie._language import LangDir
from asrtie._language.open_vocabulary import with_texts
from asrtie._language.plain_text import Text
from asrtie._model.system import System
from asrtie._scoring import read_transcripts

GUESSED = "guessed.txt"


def write_guessed_text(folder: Path, sentences: Iterable[Sequence[str]]) -> None:
    text = "".join(" ".join(words) + "\n" for words in sentences)
    (folder / GUESSED).write_text(text, encoding="utf-8", newline="\n")


def with_guessed_text(model: System, folder: Path, lang: LangDir) -> System:
    """With the language model of `lang` mixed with one of the folder's text, as far as dev bears it out."""
    texts = [Text.of(line.split() for _, line in read_lines(folder / GUESSED))]
    dev = Text.of(read_transcripts(lang.text("dev")).values())
    learned = with_texts(lang.lm, model.language, texts, dev)
    whole = [entry for entry in learned.added if entry.word in learned.lm.index]
    return replace(
        model, language=replace(model.language, lexicon=model.language.lexicon.updated(whole)), lm=learned.lm
    )
