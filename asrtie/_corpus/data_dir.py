"""A corpus in one checked form, whatever layout it came in.

    corpus.json   the sets, the sample rate, and the paths of the lexicon, language model and questions
    <set>/        a Kaldi data directory with absolute paths, and perhaps feats.scp and labels.ctm

The training set holds only usable utterances. The other sets keep those whose audio is faulty, as
these count as errors.
"""

import json
from pathlib import Path

from asrtie._corpus.kaldi import read_data_directory
from asrtie._corpus.utterance import Utterance
from asrtie._errors import AsrtieError
from asrtie._formats.ctm import read_ctm
from asrtie._formats.text import read_text

VERSION = 1


class DataDir:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)
        path = self.folder / "corpus.json"
        try:
            summary = json.loads(read_text(path))
            if summary["version"] > VERSION:
                raise AsrtieError(f"{path}: written by a newer asrtie. Upgrade asrtie to read it.")
            self.sets: list[str] = list(summary["sets"])
            self.sample_rate: int = summary["sample_rate"]
            self.lexicon, self.lm, self.questions = (
                Path(summary[name]) if summary[name] else None for name in ("lexicon", "lm", "questions")
            )
        except (ValueError, KeyError, TypeError) as error:
            raise AsrtieError(f"{path}: damaged. Run again with --stage data.") from error
        self.test_sets = [name for name in self.sets if name not in ("train", "dev")]

    def utterances(self, set_name: str) -> list[Utterance]:
        return read_data_directory(self.folder / set_name, allow_pipes=True, resolve=False).utterances

    def feats(self, set_name: str) -> Path | None:
        """The lines of the user's feats.scp for this set, with absolute paths, if they asked for it."""
        path = self.folder / set_name / "feats.scp"
        return path if path.exists() else None

    def labels(self, set_name: str) -> dict[str, list[tuple[float, float, str]]]:
        """utterance -> (start, end, unit), in seconds from its start; empty if the corpus has none."""
        path = self.folder / set_name / "labels.ctm"
        return read_ctm(path) if path.exists() else {}


def write_summary(
    folder: Path,
    sets: list[str],
    sample_rate: int,
    lexicon: Path | None,
    lm: Path | None,
    questions: Path | None,
) -> None:
    paths = {"lexicon": lexicon, "lm": lm, "questions": questions}
    summary = {"version": VERSION, "sets": sets, "sample_rate": sample_rate}
    summary |= {name: str(path) if path else "" for name, path in paths.items()}
    (folder / "corpus.json").write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")
