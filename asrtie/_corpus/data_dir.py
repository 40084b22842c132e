"""A corpus in one checked form, whatever layout it came in.

    corpus.json   the sets and their roles, the sample rate, and the paths of the corpus's own files
    <set>/        a Kaldi data directory, perhaps with feats.scp and labels.ctm

The training set holds only usable utterances. The other sets keep those whose audio is faulty, as
these count as errors. Paths are absolute, except to files within the folder, so that it can be moved.
"""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from asrtie._corpus.kaldi import read_data_directory, write_data_directory, write_table
from asrtie._corpus.layout import Corpus
from asrtie._corpus.samples import audio_files
from asrtie._corpus.utterance import Utterance, UtteranceSet
from asrtie._errors import raise_faults
from asrtie._formats.ctm import Labels, read_ctm, write_ctm
from asrtie._formats.paths import within
from asrtie._formats.text import read_text
from asrtie._formats.versioned import versioned

VERSION = 1

# Dev stays apart from all training; or the finished models learn it; or it is a part of the training set.
DevRole = Literal["apart", "learned", "borrowed"]


class DataDir:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(os.path.abspath(folder))
        path = self.folder / "corpus.json"
        with versioned(read_text(path), path, VERSION, "Run again with --stage data.") as summary:
            self.sets: list[str] = list(summary["sets"])
            self.sample_rate: int = summary["sample_rate"]
            self.held_out: list[str] = list(summary.get("held_out", ()))  # the sets that the corpus lacked
            self.dev_role: DevRole = summary.get("dev_role", "apart")
            self.lexicon, self.lm, self.questions, self.stress = (
                self.folder / summary[name] if summary.get(name) else None
                for name in ("lexicon", "lm", "questions", "stress")
            )
        self.test_sets = [name for name in self.sets if name not in ("train", "dev")]

    def utterances(self, set_name: str) -> list[Utterance]:
        found = read_data_directory(self.folder / set_name, allow_pipes=True, as_written=True)
        raise_faults(found.faults)
        return found.utterances

    def audio_files(self) -> list[str]:
        """The files that the audio of all sets comes from."""
        return [file for name in self.sets for file in audio_files(self.utterances(name))]

    def feats(self, set_name: str) -> Path | None:
        """The lines of the user's feats.scp for this set, with absolute paths, if they asked for it."""
        path = self.folder / set_name / "feats.scp"
        return path if path.exists() else None

    def labels(self, set_name: str) -> Labels:
        """utterance -> (start, end, unit), in seconds from its start; empty if the corpus has none."""
        path = self.folder / set_name / "labels.ctm"
        return read_ctm(path) if path.exists() else {}


def write_set(folder: Path, name: str, utterances: list[Utterance], origin: UtteranceSet) -> None:
    """Writes some of the utterances of `origin` as one set of a DataDir."""

    def movable(path: str) -> str:
        return within(path, folder, "../")

    write_data_directory(folder / name, [replace(u, audio=movable(u.audio)) for u in utterances])
    if labels := {u.id: origin.labels[u.id] for u in utterances if u.id in origin.labels}:
        write_ctm(labels, folder / name / "labels.ctm")
    if origin.features:
        places = ((u.id, origin.features[u.id].place()) for u in utterances if u.id in origin.features)
        write_table(folder / name / "feats.scp", ((id, movable(place)) for id, place in places))


def write_summary(
    folder: Path,
    sets: list[str],
    sample_rate: int,
    corpus: Corpus,
    held_out: Sequence[str] = (),
    dev_role: DevRole = "apart",
) -> None:
    summary = {"version": VERSION, "sets": sets, "sample_rate": sample_rate}
    summary |= {"held_out": held_out, "dev_role": dev_role}
    summary |= {name: within(str(path or ""), folder) for name, path in corpus.files().items()}
    (folder / "corpus.json").write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")
