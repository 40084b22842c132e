"""Tables as spreadsheets save them: xlsx, or text split by tabs, semicolons, commas, bars or spaces.

Empty rows and columns, `#` comment rows and a title above the header are dropped. The header is
the first row that names most columns; its first cell may be blank.
"""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from asrtie._errors import AsrtieError, how_to_install, raise_faults
from asrtie._formats.letters import INVISIBLE
from asrtie._formats.text import read_text

MAX_ROWS = 20_000
MAX_COLUMNS = 256
MAX_BYTES = 16 << 20
MAX_SHEETS = 20  # that are looked at, in a workbook

_SEPARATORS = "\t;,|"
_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
_FORMULA_ERRORS = {"#NAME?", "#VALUE!", "#REF!", "#ERROR!", "#DIV/0!"}


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


def read_sheet(path: Path, names: Collection[str] = ()) -> tuple[Row, list[Row]]:
    """The header and the rows below it, all equally wide. `names` are some that a header may have."""
    rows, spaced = read_rows(path, names)
    header, *body = _from_header(path, _full_rows(path, rows) if spaced else rows)
    return _squared(path, header, body)


def read_rows(path: Path, names: Collection[str] = ()) -> tuple[list[Row], bool]:
    """The rows that are not empty, and whether it is spaces that split them."""
    rows, spaced = (_workbook_rows(path, names), False) if _is_workbook(path) else _text_rows(path)
    rows = [row for row in rows if any(row.cells)]
    _check_size(path, len(rows), max(map(_width, rows), default=0))
    refuse(
        path,
        [
            f"line {row.line}: the spreadsheet took a cell for a formula and left {cell}"
            for row in rows
            for cell in _FORMULA_ERRORS.intersection(row.cells)
        ],
        "Format the cells as text and type them again.",
    )
    return rows, spaced


def _squared(path: Path, header: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    used = sorted({i for row in [header, *body] for i, cell in enumerate(row.cells) if cell})
    if len(header.cells) == used[-1] and all(len(row.cells) == used[-1] + 1 for row in body):
        header = Row(header.line, ("", *header.cells))  # no corner cell, as R writes tables
    header, *body = (
        Row(row.line, tuple(row.cells[i] if i < len(row.cells) else "" for i in used))
        for row in [header, *body]
    )
    refuse(
        path,
        [
            f"line {row.line}: {cell!r} stands in a column that line {header.line} does not name"
            for row in body
            for name, cell in zip(header.cells[1:], row.cells[1:], strict=True)
            if cell and not name
        ],
        "Name the column in the header, or remove the cell.",
    )
    return header, [row for row in body if row.cells != header.cells]


def write_sheet(path: Path, rows: Iterable[Sequence[str]]) -> None:
    """Write TSV. A leading space, which reading drops, keeps a spreadsheet from running a cell."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
            [f" {cell}" if len(cell) > 1 and cell[0] in "=+-@" else cell for cell in row] for row in rows
        )


def refuse(path: Path, faults: Sequence[str], remedy: str) -> None:
    """Raise one error for all the faults, each worded "line N: cause", if there are any."""
    raise_faults(
        [f"{path}, {fault}. {remedy if at == 0 else ''}".rstrip() for at, fault in enumerate(faults)]
    )


def _check_size(path: Path, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise AsrtieError(
            f"{path}: a table may have at most {MAX_ROWS} rows and {MAX_COLUMNS} columns. Check the path."
        )


def _clean(cells: Iterable[str]) -> tuple[str, ...]:
    return tuple(" ".join(cell.translate(_INVISIBLE).split()) for cell in cells)


def _width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _first(row: Row) -> str:
    return next(cell for cell in row.cells if cell)


def is_comment(row: Row) -> bool:
    """A `#` alone in its cell, with more in the row, is data: phoneticians write a boundary so."""
    first, *rest = filter(None, row.cells)
    return first.startswith("#") and not (first == "#" and rest)


def _from_header(path: Path, rows: list[Row]) -> list[Row]:
    """The rows from the header on, without comments."""
    data = [row for row in rows if not is_comment(row)]
    if max(map(_width, data), default=0) < 2 or len(data) < 2:
        raise AsrtieError(
            f"{path}: found no table. It needs a header and a row below it, "
            "in at least two columns split by tabs, commas or semicolons."
        )
    corner = min(row.cells.index(_first(row)) for row in data[len(data) // 2 :])

    def named(row: Row) -> int:
        return sum(map(bool, row.cells[corner + 1 :]))

    most = max(map(named, data))
    for row in rows:
        commented_header = named(row) == most and re.match(r"#\w", _first(row))
        if commented_header or (2 * named(row) > most and not is_comment(row)):
            return [row, *(below for below in data if below.line > row.line)]
    return data


def _text_rows(path: Path) -> tuple[list[Row], bool]:
    text = read_text(path)
    if len(text) > MAX_BYTES:
        raise AsrtieError(f"{path}: a table may hold at most {MAX_BYTES >> 20} MB. Is it the right file?")
    text = re.sub(r'\A"?sep=.*', "", text)  # Excel's hint; the rows tell as much
    lines = [line for line in text.split("\n") if line.strip() and not line.lstrip(' "').startswith("#")]
    separator = next((s for s in _SEPARATORS if 2 * sum(s in line for line in lines) > len(lines)), None)
    if separator is None:
        rows = [Row(number, _clean(line.split())) for number, line in enumerate(text.split("\n"), 1)]
        return [row for row in rows if any(row.cells) and not _first(row).startswith("#")], True
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        return [Row(reader.line_num, _clean(cells)) for cells in reader], False
    except csv.Error:  # a quote is never closed, so it is a letter, like X-SAMPA's stress mark
        return [
            Row(number, _clean(re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in line.split(separator)))
            for number, line in enumerate(text.split("\n"), 1)
        ], False


def _full_rows(path: Path, rows: list[Row]) -> list[Row]:
    """Spaces cannot show a blank cell, so every row must be full; the header may lack its corner."""
    if not rows:
        return []
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    start = next(i for i, row in enumerate(rows) if len(row.cells) == width)
    if start and len(rows[start - 1].cells) == width - 1:
        start -= 1
    refuse(
        path,
        [
            f"line {row.line}: {len(row.cells)} cells where most rows have {width}"
            for row in rows[start + 1 :]
            if len(row.cells) != width
        ],
        "Spaces cannot show which cell is blank. Split the columns by tabs or commas.",
    )
    return rows[start:]


def _is_workbook(path: Path) -> bool:
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise AsrtieError(f"{path}: this kind of spreadsheet cannot be read. Save it as xlsx or CSV.")
    return path.is_file() and (path.suffix.lower() == ".xlsx" or zipfile.is_zipfile(path))


def _workbook_rows(path: Path, names: Collection[str]) -> list[Row]:
    """The first sheet of those most like a table of units. Others may hold notes, or other data."""
    try:
        import openpyxl
    except ImportError as error:
        raise AsrtieError(f"{path}: reading a workbook needs openpyxl. {how_to_install('xlsx')}") from error
    try:
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_BYTES:
                raise AsrtieError(f"{path}: a workbook may unpack to at most {MAX_BYTES >> 20} MB.")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
            sheet = max(shown[:MAX_SHEETS], key=lambda sheet: _likeness(sheet, names))
            rows = []
            for number, values in _values(sheet):
                cells = _clean(_cell_text(path, number, value) for value in values)
                if any(cells):
                    _check_size(path, number, 0)
                    rows.append(Row(number, cells))
                elif number > MAX_ROWS:
                    break
            return rows
    except AsrtieError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise AsrtieError(f"{path}: not a readable xlsx workbook ({error}). Save it again.") from error


def _values(sheet: Any) -> Iterator[tuple[int, tuple[object, ...]]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    return enumerate((values[: MAX_COLUMNS + 1] for values in sheet.iter_rows(values_only=True)), 1)


def _likeness(sheet: Any, names: Collection[str]) -> tuple[bool, bool, bool]:
    """Whether it has two columns; whether most rows start with a short name; whether a header is known."""
    filled = (
        [str(value).strip().lower() for value in values if value is not None]
        for _, values in islice(_values(sheet), 100)
    )
    rows = [cells for cells in filled if len(cells) > 1]
    short = sum(len(cells[0]) <= 4 for cells in rows[1:])
    return len(rows) > 1, 2 * short >= len(rows[1:]), any(cell in names for row in rows[:5] for cell in row)


def _cell_text(path: Path, line: int, value: object) -> str:
    if isinstance(value, datetime.time | datetime.timedelta):
        raise AsrtieError(
            f"{path}, line {line}: the spreadsheet took a cell for the time {value}. "
            "Format the cells as text and type them again."
        )
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
