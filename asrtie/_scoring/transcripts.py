"""Transcript files: a line for each utterance, with its id and then its words, of which there may be none."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from asrtie._corpus.kaldi import read_speaker_table, read_table, write_table
from asrtie._errors import AsrtieError, raise_faults


def read_transcripts(path: Path) -> dict[str, list[str]]:
    return {id: text.split() for id, (_, text) in _read_required(read_table, path).items()}


def write_transcripts(path: Path, transcripts: Mapping[str, Sequence[str]]) -> None:
    write_table(path, ((id, " ".join(words)) for id, words in transcripts.items()))


def read_speakers(path: Path) -> dict[str, str]:
    return _read_required(read_speaker_table, path)


def _read_required(reader: Callable[[Path, list[str]], dict], path: Path) -> dict:
    """In a data directory a missing table is an empty one. Here it is a mistake."""
    if not os.path.lexists(path):
        raise AsrtieError(f"{path}: cannot be read: there is no such file. Check the path.")
    faults: list[str] = []
    table = reader(path, faults)
    raise_faults(faults)
    return table
