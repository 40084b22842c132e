"""A corpus's text, made ready for training and scoring.

lang.json       the format's version, what the error rate counts, and whether the test words are listed
language.npz    the lexicon and the source of new pronunciations; lexicon.txt shows it to people
lm.npz          the language model, and the words that only it needs; nothing else here changes with it
phones.npz      an n-gram of the training text's units
table.tsv       the units' features, if any are known
<set>/text      the reference of every utterance, as it is scored
<set>/phones    the same in phones, if the error rate counts those and the transcripts are words
<set>/words     lexicon words to train on, for the utterances that have them
train/borrowed  the training utterances that also serve as dev, if any
finished/       the finished models' lm.npz and phones.npz, if they differ; and dev/words, if they learn dev
"""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._formats.lexicon import Entry, format_entries
from asrtie._formats.text import read_lines, read_text
from asrtie._formats.versioned import versioned
from asrtie._language.language import Language
from asrtie._language.lexicon import Lexicon
from asrtie._lm import NGram

VERSION = 1
FINISHED = "finished"


class LangDir:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)

    @cached_property
    def language(self) -> Language:
        return Language.from_arrays(load_arrays(self.folder / "language.npz", "language", VERSION))

    @cached_property
    def lm(self) -> NGram:
        return NGram.from_arrays(self._lm_arrays)

    @cached_property
    def added(self) -> list[Entry]:
        """The words of the language model that the lexicon lacks, as training does without them."""
        return list(Lexicon.from_arrays(self._lm_arrays).lines()) if "lexicon" in self._lm_arrays else []

    @cached_property
    def phone_lm(self) -> NGram:
        return NGram.from_arrays(load_arrays(self.folder / "phones.npz", "language model", VERSION))

    @cached_property
    def _lm_arrays(self) -> dict[str, np.ndarray]:
        return load_arrays(self.folder / "lm.npz", "language model", VERSION)

    @cached_property
    def finished(self) -> "LangDir":
        """The folder that has the finished models' `lm`, `added` and `phone_lm`. This one's are for dev."""
        return LangDir(self.folder / FINISHED) if (self.folder / FINISHED).is_dir() else self

    @property
    def learned_dev(self) -> dict[str, list[str]]:
        """The words of dev, if the finished models learn from it."""
        return self.finished.words("dev") if (self.folder / FINISHED / "dev").is_dir() else {}

    @property
    def borrowed(self) -> set[str]:
        path = self.folder / "train" / "borrowed"
        return {line for _, line in read_lines(path)} if path.exists() else set()

    @property
    def unit(self) -> str:
        """What the error rate counts: word, phone, syllable or character."""
        return self._summary[0]

    @property
    def closed(self) -> bool:
        """Whether the user asked for the words of dev and test to be listed."""
        return self._summary[1]

    @property
    def in_phones(self) -> bool:
        """Whether phones are recognised and scored in place of the transcripts' words."""
        return (self.folder / "train" / "phones").exists()

    @cached_property
    def _summary(self) -> tuple[str, bool]:
        path = self.folder / "lang.json"
        with versioned(
            read_text(path), path, VERSION, f"Run again with --stage {self.folder.name}."
        ) as summary:
            return str(summary["unit"]), bool(summary.get("closed", True))

    @property
    def table(self) -> Path | None:
        path = self.folder / "table.tsv"
        return path if path.exists() else None

    def words(self, set_name: str) -> dict[str, list[str]]:
        rows = (line.split() for _, line in read_lines(self.folder / set_name / "words"))
        return {row[0]: row[1:] for row in rows}

    def references(self, set_name: str) -> Path:
        """As the error rate counts them."""
        return self.folder / set_name / "phones" if self.in_phones else self.text(set_name)

    def text(self, set_name: str) -> Path:
        return self.folder / set_name / "text"

    def write(self, language: Language, unit: str, closed: bool) -> None:
        save_arrays(self.folder / "language.npz", language.to_arrays(), "language", VERSION)
        self.write_text("lexicon.txt", format_entries(language.lexicon.lines()))
        self.write_text("lang.json", json.dumps({"version": VERSION, "unit": unit, "closed": closed}) + "\n")

    def write_models(self, lm: NGram, added: Sequence[Entry], phone_lm: NGram) -> None:
        self.folder.mkdir(exist_ok=True)
        arrays = lm.to_arrays() | (Lexicon.of(added).to_arrays() if added else {})
        save_arrays(self.folder / "lm.npz", arrays, "language model", VERSION)
        save_arrays(self.folder / "phones.npz", phone_lm.to_arrays(), "language model", VERSION)

    def write_lines(self, name: str, lines: Mapping[str, Sequence[str]]) -> None:
        self.write_text(name, "".join(" ".join((key, *fields)) + "\n" for key, fields in lines.items()))

    def write_text(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8", newline="\n")
