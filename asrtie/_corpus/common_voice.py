"""Mozilla Common Voice: clips/ holds the audio, and each set is a table of tab-separated values.

Quotes in these tables are part of the sentence, so they are not read as CSV. Only where a spreadsheet
has plainly added its own, to every field or by doubling, are they removed.
"""

import os
import re
from pathlib import Path

from asrtie._corpus.samples import is_command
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
    top = next((index for index, (_, fields) in enumerate(rows) if len(fields) >= len(_COLUMNS)), 0)
    first, fields = rows[top] if rows else (1, [])
    all_quoted = all(name.startswith('"') for name in fields)
    header = [name.strip(' "').lower() for name in fields]
    if missing := [name for name in _COLUMNS if name not in header]:
        raise AsrtieError(
            f"{path}, line {first}: no column named {' or '.join(missing)}. "
            f"A Common Voice table has {', '.join(_COLUMNS)}, separated by tabs."
        )
    columns = [header.index(name) for name in _COLUMNS]
    clips = os.path.abspath(path.parent / "clips")
    faults, utterances = [], []
    lines: dict[str, int] = {}
    for line, fields in rows[top + 1 :]:
        if len(fields) <= max(columns) or not fields[columns[1]].strip():
            faults.append(f"{path}, line {line}: a field is missing. Give {', '.join(_COLUMNS)}.")
            continue
        if any(field.strip() for field in fields[len(header) :]):
            faults.append(f"{path}, line {line}: more fields than columns. Remove the tab inside a field.")
            continue
        speaker, clip, sentence = (_unquoted(fields[column].strip(), all_quoted) for column in columns)
        id = as_id(os.path.splitext(clip)[0])
        if is_command(clip):
            faults.append(f"{path}, line {line}: {clip!r} is not the name of a clip. Correct it.")
            continue
        if lines.setdefault(id, line) != line:
            faults.append(f"{path}, line {line}: clip {clip!r} is also on line {lines[id]}. List each once.")
            continue
        audio = _clip(os.path.join(clips, clip))
        utterances.append(Utterance(id, id, audio, as_id(speaker or id), " ".join(sentence.split())))
    return UtteranceSet(sorted(utterances, key=lambda utterance: utterance.id), [path], faults=faults)


def _unquoted(field: str, all_quoted: bool) -> str:
    quoted = re.fullmatch(r'"((?:[^"]|"")*+)"', field)
    return quoted[1].replace('""', '"') if quoted and (all_quoted or '""' in field) else field


def _clip(path: str) -> str:
    """People convert the clips and leave the tables as they are; old tables give no suffix."""
    if os.path.exists(path):
        return path
    return next(filter(os.path.exists, (os.path.splitext(path)[0] + suffix for suffix in SUFFIXES)), path)
