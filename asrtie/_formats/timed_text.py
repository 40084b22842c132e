"""Text files and tables whose rows give times, which must not be taken for words.

0.2 ⇥ 3.7 ⇥ text                 Audacity's labels; also with spaces or commas between
S1 ⇥ Ann ⇥ 0.2 ⇥ 3.7 ⇥ text      ELAN's export: tier, speaker, times in one or more forms, text
start,end,speaker,text           any order, under a header
start ⇥ end ⇥ Ann ⇥ Bo           ELAN's export with a column for each tier
0 46797 text                     TIMIT's samples, or HTK's tenths of microseconds
[00:01:02] Ann: text             each lasts until the next; also as Ann (01:02): text
"""

import re
from collections import Counter
from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

from asrtie._errors import raise_faults
from asrtie._formats.audio import AudioInfo
from asrtie._formats.cues import CLOCK, DECIMAL, WHOLE, Cue, numbered_lines, parse_time, with_labels
from asrtie._formats.records import SEPARATORS, Records, Row, read_table, split_rows

Info = Callable[[], AudioInfo]  # of the recording; asked only where the times leave a doubt

_MAY_BE_TIMED = re.compile(r"\d\W+\d|\d\W*$", re.MULTILINE)
_NAME = r"[A-Z\u00c0-\uffff][\w.'’-]*(?: [A-Z\d\u00c0-\uffff][\w.'’-]*){0,2}"
_BARE_STAMP = re.compile(  # one alone may well be a time of day
    r"\s*(?P<who>)\[?(?P<time>\d{1,4}:\d\d(?:\.\d+)?|(?<=\[)\d{1,9}\.\d+(?=\]\s*$))\]?(?P<text>\s.*|)"
)
_STAMPS = [
    re.compile(rf"\s*(?:(?P<who>{_NAME}):?\s+)?[\[(](?P<time>{CLOCK})[\])]:?\s*(?P<text>.*)"),
    re.compile(r"\s*(?P<who>)(?P<time>\d+:\d\d:\d\d(?:[.,]\d+)?)(?P<text>\s.*|)"),
    re.compile(rf"\s*(?:(?P<who>{_NAME})(?:\t|  +))?(?P<time>{CLOCK})(?P<text>\s*)"),
    _BARE_STAMP,
]
_TIME = rf"(?:{CLOCK}|\d{{1,9}}\.\d{{1,9}})"
_LIKE_TIMES = re.compile(rf"^\W?{_TIME}\b|{_TIME}\W{{1,5}}{_TIME}")
_TABBED = re.compile(rf"(?:^|\t)(?:{CLOCK}|{DECIMAL})\t(?:{CLOCK}|{DECIMAL})(?:\t|$)", re.ASCII)
_SPACED = re.compile(
    rf"\s*(?:([^\W\d]\S*)\s+)?[\[(]?({CLOCK}|{DECIMAL}|{WHOLE})(?:\s*[-–]\s*|,?\s+)({CLOCK}|{DECIMAL}|{WHOLE})"
    r"[\])]?(?:\s+(.*))?"
)
_SHAPES = [re.compile(shape) for shape in (CLOCK, DECIMAL, WHOLE)]
_OVERSHOOT = 0.5  # seconds
_FEW_SPEAKERS = 5


class _Columns(NamedTuple):
    start: int
    end: int
    text: int
    speaker: int | None = None
    tier: int | None = None
    unit: float | None = None  # in seconds; None if the file does not tell
    lasts: bool = False  # `end` is a duration
    texts: tuple[int, ...] = ()  # if there are several, each is a tier


def read_timed_text(text: str, source: str, info: Info) -> list[Cue] | None:
    """None, if the text is only words."""
    if not _MAY_BE_TIMED.search(text):
        return None
    if (table := read_table(text, source, ["start", "text"])) and (columns := _named(table)):
        raise_faults(table.faults)
        return _cues(table.rows, columns, source, info)
    lines = _first_lines(text)
    for separator in SEPARATORS:
        if columns := _guessed([_fields(line, separator) for line in lines], separator):
            numbered_lines(text, source)
            rows = split_rows(text, source, separator, all(line.startswith('"') for line in lines))
            body = _labelled(rows, columns, source)
            if columns.texts:
                return _cues(_by_tier(rows, body, columns), _Columns(0, 1, 2, tier=3), source, info)
            return _cues(body, columns, source, info)
    if any(map(_TABBED.search, lines)):
        raise_faults(
            [
                f"{source}, line {number}: give a start, an end and a text, as other lines do."
                for number, line in numbered_lines(text, source)
                if line.strip() and not _TABBED.search(line)
            ]
        )
    if 2 * sum(bool(_SPACED.fullmatch(line)) for line in lines) > len(lines):
        return _spaced(numbered_lines(text, source), source, info)
    stamps = list(filter(None, map(_stamp, lines)))
    if stamps and _stamp(lines[0]) and 3 * len(stamps) >= len(lines):
        alone = len(stamps) == 1 and stamps[0].re is _BARE_STAMP
        return None if alone else _stamped(numbered_lines(text, source), info)
    return None


def seems_timed(text: str) -> bool:
    """Whether a text that is in none of these forms has times all the same."""
    lines = _first_lines(text)
    return 3 * sum(bool(_LIKE_TIMES.search(line)) for line in lines) >= max(len(lines), 1)


def _first_lines(text: str) -> list[str]:
    return [line for line in text[:100_000].split("\n") if line.strip()][:100]


def _fields(line: str, separator: str) -> list[str]:
    """Roughly, for a first look."""
    bare = (
        line
        if separator == "\t"
        else re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(separator, ""), line)
    )
    return [field.strip(' "') for field in bare.split(separator)]


def _usual_width(rows: list[list[str]]) -> int:
    counts = Counter(map(len, rows))
    return min(counts, key=lambda width: (-counts[width], width), default=0)


def _stamp(line: str) -> re.Match[str] | None:
    return next(filter(None, (stamp.fullmatch(line) for stamp in _STAMPS)), None)


def _named(table: Records) -> _Columns | None:
    start, end, duration, text = map(table.column, ("start", "end", "duration", "text"))
    last = duration if end is None else end
    if start is None or last is None or text is None:
        return None
    speaker, tier = table.column("speaker"), table.column("tier")
    return _Columns(start, last, text, speaker, tier, table.unit(start), lasts=end is None)


def _shape(field: str) -> int | None:
    return next((kind for kind, shape in enumerate(_SHAPES) if shape.fullmatch(field)), None)


def _guessed(rows: list[list[str]], separator: str) -> _Columns | None:
    """The columns, if most rows have two times or more in the same place, and a text beside them."""
    rows = [row for row in rows if row[0] != "\\"]  # Audacity's ranges of frequency
    rows = rows[1:] if rows[1:] and not re.search(r"\d", "".join(rows[0])) else rows  # a header
    width = _usual_width(rows)
    timed = [
        place
        for place in range(min(width, 20))
        if 2 * sum(len(row) > place and _shape(row[place]) is not None for row in rows) > len(rows)
    ]
    start = next((place for place in timed if place + 1 in timed), None)
    sample = [row for row in rows if len(row) == width]
    last = (
        start and set(range(start, width)) <= set(timed) and any(_shape(row[-1]) in (0, 1) for row in sample)
    )
    if start and last and (separator == "\t" or rows[1:]) and start - 1 not in timed:  # the text comes first
        return _Columns(
            start, start + 1, start - 1, start - 2 if start > 1 and start - 2 not in timed else None
        )
    if start is None or start + 2 >= width:
        return None
    count = len(list(takewhile(lambda place: place in timed, range(start, width - 1))))
    shapes = [
        min({_shape(row[start + n]) for row in sample} - {None}, default=2, key=str) for n in range(count)
    ]
    if set(shapes) == {2} and (width - 1 in timed or (separator != "\t" and len(rows) < 2)):
        return None  # as in the words "1, 2, 3, go"
    forms = shapes.index(shapes[0], 1) if count > 3 and shapes[0] in shapes[1:] else 1
    if forms == 1 and count > 2 and shapes[0] == 2 != shapes[1]:  # the rows are numbered
        start, count = start + 1, count - 1
    filled = [place for place in range(width) if any(row[place] for row in sample)]
    before = [place for place in range(min(filled), start) if place not in timed]
    after = [place for place in filled if place >= start + count] or [start + count]
    after = [place for place in after if any(_shape(row[place]) != 1 for row in sample)] or after  # scores
    if not before and after[1:] and not _are_names(sample, after[-2], after[-1]):
        return _Columns(start, start + forms, after[-1], texts=tuple(after))
    tier, speaker = [None, None, *(before or after[:-1])][-2:]
    return _Columns(start, start + forms, after[-1 if not before else 0], speaker, tier)


def _are_names(rows: list[list[str]], place: int, text: int) -> bool:
    """Whether a column says who speaks the text, and is no text itself. Names are short, and recur."""
    names = Counter(row[place] for row in rows if row[place])
    short = all(
        " " not in name or (name.count(" ") < 3 and (count > 1 or name.istitle() or name[-1].isdigit()))
        for name, count in names.items()
    )
    few = len(names) <= max(_FEW_SPEAKERS, len(rows) / 2)
    return short and few and any(row[place] and row[text] for row in rows)


def _by_tier(rows: list[Row], body: list[Row], columns: _Columns) -> list[Row]:
    """Start, end, text and tier, for each text. With no header, those beside the first are translations."""
    above = [fields for number, fields in rows if body and number < body[0][0] and fields[columns.text :]]
    names = {place: above[-1][place] if above else f"column {place + 1}" for place in columns.texts}
    if not above and all(fields[columns.texts[0]] for _, fields in body):
        names = {columns.texts[0]: ""}
    return [
        (number, [fields[columns.start], fields[columns.end], fields[place], name])
        for number, fields in body
        for place, name in names.items()
        if fields[place]
    ]


def _labelled(rows: list[Row], columns: _Columns, source: str) -> list[Row]:
    """The rows without a title or header above them, all wide enough."""
    rows = [row for row in rows if row[1][0] != "\\" and not row[1][0].startswith("#")]
    width = _usual_width([fields for _, fields in rows])
    raise_faults(
        [
            f"{source}, line {number}: more fields than in other rows. Remove the separator inside its text."
            for number, fields in rows
            if any(fields[width:])
        ]
    )
    rows = [(number, fields + [""] * (columns.text + 1 - len(fields))) for number, fields in rows]
    headings = takewhile(
        lambda row: not re.search(r"\d", row[1][columns.end]) and not row[1][columns.start][:1].isdigit(),
        rows,
    )
    return rows[len(list(headings)) :]


def _spaced(lines: list[tuple[int, str]], source: str, info: Info) -> list[Cue] | None:
    """Whole numbers may well be words, so they are times only if they span the recording in a small unit."""
    rows = []
    for number, line in lines:
        if line.strip() and not line.startswith("#"):
            match = _SPACED.fullmatch(line)
            rows.append((number, [field or "" for field in match.groups()] if match else ["", line, "", ""]))
    spans = [(parse_time(fields[1]) or 0, parse_time(fields[2]) or 0) for _, fields in rows if fields[2]]
    last = max((end for _, end in spans), default=0)
    if 2 * sum(start < end for start, end in spans) <= len(spans):
        return None
    if all(fields[1].isdigit() and fields[2].isdigit() for _, fields in rows if fields[2]):
        if not any(fields[3] for _, fields in rows):
            return None
        unit = _unit(last, info())
        covered = sum(end - start for start, end in spans) * unit
        if unit == 1 or covered < info().duration / 2 or last * unit > info().duration + _OVERSHOOT:
            return None
    elif len(rows) == 1 and last > info().duration + _OVERSHOOT:
        return None
    return _cues(rows, _Columns(1, 2, 3, 0), source, info)


def _stamped(lines: list[tuple[int, str]], info: Info) -> list[Cue] | None:
    starts: list[float] = []
    texts: list[list[str]] = []
    for _, line in lines:
        if stamp := _stamp(line):
            starts.append(parse_time(stamp["time"]) or 0)
            texts.append([f"{stamp['who']}:"] if stamp["who"] else [])
        if texts:
            texts[-1].append(stamp["text"] if stamp else line)
    if starts[0] >= info().duration:  # a verse or a time of day
        return None
    ends = [*starts[1:], info().duration]
    for at in reversed(range(len(starts) - 1)):
        ends[at] = ends[at + 1] if ends[at] == starts[at] else ends[at]  # two lines within one second
    return with_labels(
        [Cue(*row[:2], " ".join(row[2]).strip()) for row in zip(starts, ends, texts, strict=True)]
    )


def _cues(rows: list[Row], columns: _Columns, source: str, info: Info) -> list[Cue]:
    cues, faults, whole = [], [], True
    for number, fields in rows:
        start, end = parse_time(fields[columns.start]), parse_time(fields[columns.end])
        if start is None or end is None:
            field = fields[columns.start if start is None else columns.end]
            faults.append(
                f"{source}, line {number}: {field[:40]!r} is not a time. Write it as 3.7 or 0:03.7."
            )
            continue
        whole &= fields[columns.start].isdigit() and fields[columns.end].isdigit()
        speaker, tier = ("" if place is None else fields[place] for place in (columns.speaker, columns.tier))
        cues.append(Cue(start, end + start * columns.lasts, fields[columns.text], speaker, tier))
    raise_faults(faults)
    unit = columns.unit or (_unit(max(cue.end for cue in cues), info()) if whole and cues else 1)
    if unit != 1:
        cues = [cue._replace(start=round(cue.start * unit, 9), end=round(cue.end * unit, 9)) for cue in cues]
    return with_labels(cues)


def _unit(last: float, info: AudioInfo) -> float:
    """The largest unit of whole numbers in which the last is not far past the recording's end."""
    units = (1, 0.001, 1 / info.rate, 1e-7)
    return next((unit for unit in units if last * unit <= 2 * info.duration + _OVERSHOOT), 1)
