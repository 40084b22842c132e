"""Guessed text, for the language model. Words that recur in it are mostly right, and many are new."""

from dataclasses import replace
from pathlib import Path

from asrtie._language import LangDir
from asrtie._language.open_vocabulary import with_texts
from asrtie._language.plain_text import Text
from asrtie._model.system import System
from asrtie._scoring import read_transcripts

GUESSED = "guessed.txt"


def with_guessed_text(model: System, folder: Path, lang: LangDir) -> System:
    """With the language model of `lang` mixed with one of the folder's text, as far as dev bears it out."""
    texts = [Text.of(read_transcripts(folder / GUESSED).values())]
    dev = Text.of(read_transcripts(lang.text("dev")).values())
    learned = with_texts(lang.lm, model.language, texts, dev)
    whole = [entry for entry in learned.added if entry.word in learned.lm.index]
    return replace(model, language=model.language.updated(whole), lm=learned.lm)
