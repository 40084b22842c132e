"""Tables of utterances with named columns: JSON lines, or text split by tabs, commas, semicolons or bars.

Between tabs, quotes are part of the sentence, as in Common Voice. Only where a spreadsheet has plainly
added its own, to every field or by doubling, are they removed. Other separators follow the rules of CSV.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from asrtie._errors import AsrtieError, raise_faults

MAX_ROWS = 5_000_000
MAX_COLUMNS = 256
SEPARATORS = "\t,;|"
_HEADER_WITHIN = 20  # lines
# The names that people and programs give to each kind of column, the surest first.
_NAMES = {
    "audio": "file_name audio_file audio_filepath audio_path audio_filename wav_filename wav_path path "
    "file_path filepath filename file audio wav clip recording",
    "text": "sentence transcription transcript text normalized_text raw_text raw_transcription orthography "
    "annotation content words word label",
    "speaker": "client_id speaker_id speaker speaker_name participant spk spkr spk_id talker who",
    "tier": "tier tier_name",
    "start": "start start_time starttime sttime begin begin_time time_start tmin xmin onset from offset",
    "end": "end end_time endtime entime time_end tmax xmax stop to offset",
    "duration": "duration dur",
    "split": "split",
}
_UNIT = re.compile(r"_(?:in_)?(?:(ms|msec|milliseconds)|s|secs?|seconds|ss_msec|hh_mm_ss(?:_ms)?)$")

Row = tuple[int, list[str]]  # a line's number and its fields


class Records(NamedTuple):
    names: list[str]  # in lower case, with _ for spaces and punctuation
    rows: list[Row]  # all as wide as the names
    faults: list[str]

    def column(self, kind: str) -> int | None:
        return _columns(self.names).get(kind)

    def unit(self, column: int) -> float | None:
        """The seconds in one unit of a column of times, if its name tells."""
        unit = _UNIT.search(self.names[column])
        return (0.001 if unit[1] else 1) if unit else None


def plain_name(name: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", name.lower()))


def _columns(names: list[str]) -> dict[str, int]:
    bare = [_UNIT.sub("", name) for name in names]
    found: dict[str, int] = {}
    for kind, known in _NAMES.items():
        places = (bare.index(name) for name in known.split() if name in bare)
        if (place := next((p for p in places if p not in found.values()), None)) is not None:
            found[kind] = place
    return found


def read_table(text: str, source: str, needed: Iterable[str]) -> Records | None:
    """None, unless a header names the `needed` kinds of column. A title above it is dropped."""
    kinds = set(needed)
    if text.lstrip().startswith("{") or source.endswith(".jsonl"):
        table = _json_lines(text, source)
        raise_faults(table.faults if source.endswith(".jsonl") and not table.rows else [])
        return table if kinds <= _columns(table.names).keys() else None
    for number, line in enumerate(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN], 1):
        for separator in SEPARATORS:
            names = [plain_name(name) for name in line[:10_000].split(separator)]
            if 1 < len(names) <= MAX_COLUMNS and kinds <= _columns(names).keys():
                all_quoted = all(name.startswith('"') for name in line.split(separator) if name)
                body = "\n" * number + "".join(text.split("\n", number)[number:])
                return _table(names, split_rows(body, source, separator, all_quoted), source)
    return None


def split_rows(text: str, source: str, separator: str, all_quoted: bool = False) -> list[Row]:
    """The rows that are not blank."""
    rows = list(
        islice((row for row in _rows(text, source, separator, all_quoted) if any(row[1])), MAX_ROWS + 1)
    )
    _check_count(len(rows), source)
    return rows


def _check_count(rows: int, source: str) -> None:
    if rows > MAX_ROWS:
        raise AsrtieError(f"{source}: a table may have at most {MAX_ROWS} rows. Split it.")


def _rows(text: str, source: str, separator: str, all_quoted: bool) -> Iterator[Row]:
    if separator in "\t|":
        for number, line in enumerate(text.split("\n"), 1):
            yield number, [_unquoted(field.strip(), all_quoted) for field in line.split(separator)]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for fields in reader:
            yield number, [field.strip() for field in fields]
            number = reader.line_num + 1
    except csv.Error as error:
        raise AsrtieError(
            f"{source}, line {number}: a quoted field does not end properly ({error}). "
            "Put the whole field in quotes, and double the quotes inside it."
        ) from error


def _unquoted(field: str, all_quoted: bool) -> str:
    quoted = field.startswith('"') and re.fullmatch(r'"((?:[^"]|"")*+)"', field)
    return quoted[1].replace('""', '"') if quoted and (all_quoted or '""' in field) else field


def _table(names: list[str], rows: list[Row], source: str) -> Records:
    table, columns = Records(names, [], []), _columns(names)
    least = max(columns.get(kind, 0) for kind in ("audio", "text", "start", "end")) + 1
    width = max(place for place, name in enumerate(names, 1) if name)
    for number, fields in rows:
        if fields[0].startswith("#") and not any(fields[2:]) and len(fields) != len(names):
            continue
        if len(fields) < least:
            table.faults.append(f"{source}, line {number}: a field is missing. Give one for each column.")
        elif any(fields[width:]):
            table.faults.append(
                f"{source}, line {number}: more fields than columns. "
                "Remove the separator inside a field, or in CSV put that field in quotes."
            )
        elif plain_name(fields[least - 1]) != names[least - 1] or list(map(plain_name, fields)) != names:
            table.rows.append((number, (fields + [""] * len(names))[: len(names)]))
    return table


def _json_lines(text: str, source: str) -> Records:
    _check_count(text.count("\n"), source)
    records, faults = [], []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip():
                records.append((number, {plain_name(k): _field(v) for k, v in json.loads(line).items()}))
        except (ValueError, AttributeError, RecursionError):
            faults.append(f"{source}, line {number}: not a JSON object. Write one whole object on each line.")
    names = list(dict.fromkeys(name for _, record in records for name in record))[:MAX_COLUMNS]
    return Records(names, [(number, [r.get(name, "") for name in names]) for number, r in records], faults)


def _field(value: object) -> str:
    value = value.get("path") if isinstance(value, dict) else value  # as Hugging Face writes audio
    return "" if value is None else str(value).encode(errors="replace").decode().replace("\0", " ").strip()
