"""For a recipe's prepare.py: writes a corpus as train/, dev/ and test/ data directories."""

from collections.abc import Iterable
from pathlib import Path

from asrtie._corpus.kaldi import write_data_directory
from asrtie._corpus.utterance import Utterance
from asrtie._errors import AsrtieError
from asrtie._formats.ctm import Labels, write_ctm

Sets = dict[str, list[Utterance]]


def is_prepared(corpus: Path | None) -> bool:
    """Whether the user's corpus is in that layout already."""
    return corpus is not None and (corpus / "train").is_dir()


def split_by_number(utterances: Iterable[Utterance], source: Path) -> Sets:
    """For one speaker. Number the sorted utterances from 0: those ending in 4 are dev, and in 9 test."""
    sets: Sets = {"train": [], "dev": [], "test": []}
    for number, utterance in enumerate(sorted(utterances, key=lambda utterance: utterance.id)):
        sets[{4: "dev", 9: "test"}.get(number % 10, "train")].append(utterance)
    if not sets["test"]:
        raise AsrtieError(f"{source}: fewer than 10 utterances were found. Unpack the whole package again.")
    return sets


def write_sets(out: Path, sets: Sets, labels: Labels | None = None) -> None:
    for name, utterances in sets.items():
        write_data_directory(out / name, utterances)
        if labels:
            write_ctm({u.id: labels[u.id] for u in utterances}, out / name / "labels.ctm")
