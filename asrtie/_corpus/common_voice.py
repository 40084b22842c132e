"""Mozilla Common Voice: clips/ holds the audio, and each set is a table of tab-separated values.

Quotes in these tables are part of the sentence, so they are not read as CSV.
"""

import os
from pathlib import Path

from asrtie._corpus.utterance import Utterance, UtteranceSet, as_id
from asrtie._errors import AsrtieError
from asrtie._formats.audio import SUFFIXES
from asrtie._formats.text import read_text

_COLUMNS = ("client_id", "path", "sentence")


def tables(folder: Path) -> dict[str, Path]:
    """The folder's tables of checked clips, by name; none if it is not Common Voice."""
    paths = {name: folder / f"{name}.tsv" for name in ("train", "dev", "test", "validated")}
    return {name: path for name, path in paths.items() if path.is_file() and (folder / "clips").is_dir()}


def read_common_voice(path: Path) -> UtteranceSet:
    rows = [(n, line.split("\t")) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    first, fields = rows[0] if rows else (1, [])
    header = [name.strip().lower() for name in fields]
    if missing := [name for name in _COLUMNS if name not in header]:
        raise AsrtieError(
            f"{path}, line {first}: no column named {' or '.join(missing)}. "
            f"A Common Voice table has {', '.join(_COLUMNS)}, separated by tabs."
        )
    columns = [header.index(name) for name in _COLUMNS]
    clips = os.path.abspath(path.parent / "clips")
    faults, utterances = [], []
    lines: dict[str, int] = {}
    for line, fields in rows[1:]:
        if len(fields) <= max(columns) or not fields[columns[1]].strip():
            faults.append(f"{path}, line {line}: a field is missing. Give {', '.join(_COLUMNS)}.")
            continue
        speaker, clip, sentence = (fields[column].strip() for column in columns)
        id = as_id(os.path.splitext(clip)[0])
        if lines.setdefault(id, line) != line:
            faults.append(f"{path}, line {line}: clip {clip!r} is also on line {lines[id]}. List each once.")
            continue
        audio = _clip(os.path.join(clips, clip))
        utterances.append(Utterance(id, id, audio, as_id(speaker or id), " ".join(sentence.split())))
    return UtteranceSet(sorted(utterances, key=lambda utterance: utterance.id), [path], faults=faults)


def _clip(path: str) -> str:
    """People convert the clips and leave the tables as they are; old tables give no suffix."""
    if os.path.exists(path):
        return path
    return next(filter(os.path.exists, (os.path.splitext(path)[0] + suffix for suffix in SUFFIXES)), path)
