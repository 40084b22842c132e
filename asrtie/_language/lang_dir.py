"""A corpus's text, made ready for training and scoring.

lang.json       the format's version, and what the error rate counts
language.npz    the lexicon and the source of new pronunciations; lexicon.txt shows it to people
lm.npz          the language model; nothing else here changes with it
table.tsv       the units' features, if any are known
<set>/text      the reference of every utterance, as it is scored
<set>/words     lexicon words to train on, for the utterances that have them
"""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._formats.lexicon import format_entries
from asrtie._formats.text import read_lines, read_text
from asrtie._language.language import Language
from asrtie._lm import NGram

VERSION = 1


class LangDir:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)

    @cached_property
    def language(self) -> Language:
        return Language.from_arrays(load_arrays(self.folder / "language.npz", "language", VERSION))

    @cached_property
    def lm(self) -> NGram:
        return NGram.from_arrays(load_arrays(self.folder / "lm.npz", "language model", VERSION))

    @property
    def unit(self) -> str:
        """What the error rate counts: word, phone, syllable or character."""
        path = self.folder / "lang.json"
        try:
            summary = json.loads(read_text(path))
            if summary["version"] > VERSION:
                raise AsrtieError(f"{path}: written by a newer asrtie. Upgrade asrtie to read it.")
            return str(summary["unit"])
        except (ValueError, KeyError, TypeError) as error:
            raise AsrtieError(f"{path}: damaged. Run again with --stage {self.folder.name}.") from error

    @property
    def table(self) -> Path | None:
        path = self.folder / "table.tsv"
        return path if path.exists() else None

    def words(self, set_name: str) -> dict[str, list[str]]:
        rows = (line.split() for _, line in read_lines(self.folder / set_name / "words"))
        return {row[0]: row[1:] for row in rows}

    def references(self, set_name: str) -> Path:
        return self.folder / set_name / "text"

    def write(self, language: Language, lm: NGram, unit: str) -> None:
        save_arrays(self.folder / "language.npz", language.to_arrays(), "language", VERSION)
        save_arrays(self.folder / "lm.npz", lm.to_arrays(), "language model", VERSION)
        self.write_text("lexicon.txt", format_entries(language.lexicon.lines()))
        self.write_text("lang.json", json.dumps({"version": VERSION, "unit": unit}) + "\n")

    def write_lines(self, name: str, lines: Mapping[str, Sequence[str]]) -> None:
        self.write_text(name, "".join(" ".join((key, *fields)) + "\n" for key, fields in lines.items()))

    def write_text(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
