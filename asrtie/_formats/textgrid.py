"""Praat's TextGrid files.

A TextGrid is a sequence of values: numbers, "texts" (with "" for a quote) and <flags>. The long form
puts a name before each and the short form does not, so one reader serves both by taking only the values.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.annotation import Annotation, Interval, Tier, covering, in_order
from asrtie._formats.text import parse_number, read_text

_TOKEN = re.compile(
    r"""(?P<text>"[^"]*+(?:""[^"]*+)*+") | (?P<flag><\w++>) | (?P<number>[-+.\d][^\s"]*+) | (?P<open>")
    | ![^\n]*+ | \[[ \d]*+\]:? | [^\s"=\[]++""",  # comments, indices and names are passed over
    re.VERBOSE,
)


class _Values:
    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path = text, path
        self._tokens = (token for token in _TOKEN.finditer(text) if token.lastgroup)
        self._position = 0
        self.line = 1

    def fault(self, cause: str) -> AsrtieError:
        return AsrtieError(f"{self._path}, line {self.line}: {cause}")

    def _next(self) -> re.Match[str] | None:
        token = next(self._tokens, None)
        position = token.start() if token else len(self._text.rstrip())
        self.line += self._text.count("\n", self._position, position)
        self._position = position
        return token

    def take(self, kind: str) -> str:
        token = self._next()
        if not token or token.lastgroup == "open":
            raise self.fault("the TextGrid is cut off, or a quote is not closed. Save it again from Praat.")
        if token.lastgroup != kind:
            raise self.fault(
                f"expected a {kind}, but found {token[0][:40]!r}. "
                'Check the count of intervals, and that a quote inside a label is written "".'
            )
        return token[0]

    def text(self) -> str:
        return self.take("text")[1:-1].replace('""', '"')

    def number(self) -> float:
        try:
            return parse_number(self.take("number"))
        except ValueError as error:
            raise self.fault(str(error)) from error

    def count(self) -> range:
        number = self.number()
        if number < 0 or not number.is_integer():
            raise self.fault(f"{number:g} is not a count of tiers or intervals. Save it again from Praat.")
        return range(int(number))

    def finish(self) -> None:
        if self._next():
            raise self.fault("there are more intervals or tiers than the file states. Correct its counts.")


def read_textgrid(path: Path) -> Annotation:
    values = _Values(_contents(path), path)
    values.text()
    if values.text() != "TextGrid":
        raise values.fault("this Praat file is not a TextGrid. Save the TextGrid alone, as a text file.")
    values.number()
    duration = values.number()
    faults: list[str] = []
    tiers = []
    for _ in values.count() if values.take("flag") == "<exists>" else ():
        kind = values.text()
        if kind not in ("IntervalTier", "TextTier"):
            raise values.fault(f"expected IntervalTier or TextTier, but found {kind[:40]!r}.")
        name, points = values.text(), kind == "TextTier"
        values.number(), values.number()
        intervals = []
        for _ in values.count():
            start = values.number()
            intervals.append(
                (values.line, Interval(start, start if points else values.number(), values.text()))
            )
        tiers.append(Tier(name, in_order(intervals, str(path), faults), points))
    values.finish()
    raise_faults(faults)
    return Annotation(tuple(tiers), duration)


def _contents(path: Path) -> str:
    try:
        text = read_text(path)
    except AsrtieError as error:
        if isinstance(error.__cause__, OSError):
            raise
        with open(path, "rb") as file:
            if file.read(12) != b"ooBinaryFile":
                raise
        raise AsrtieError(f'{path}: a binary TextGrid. In Praat, use "Save as text file".') from error
    if '"ooTextFile' not in text[:200]:
        raise AsrtieError(
            f'{path}, line 1: not a TextGrid in long or short form. In Praat, use "Save as text file".'
        )
    return text


def write_textgrid(annotation: Annotation, path: Path) -> None:
    """Writes the long form in UTF-8. Each interval tier covers exactly 0 to the duration."""
    path.write_text("\n".join(_lines(annotation)) + "\n", encoding="utf-8", newline="\n")


def _lines(annotation: Annotation) -> Iterator[str]:
    duration = annotation.duration
    yield 'File type = "ooTextFile"\nObject class = "TextGrid"\n'
    yield f"xmin = 0 \nxmax = {_time(duration)} \ntiers? <exists> "
    yield f"size = {len(annotation.tiers)} \nitem []: "
    for number, tier in enumerate(annotation.tiers, 1):
        if tier.points:
            kind, entry = "TextTier", "points"
            rows = [
                {"number": _time(min(max(time, 0), duration)), "mark": _quoted(text)}
                for time, _, text in tier.intervals
            ]
        else:
            kind, entry = "IntervalTier", "intervals"
            rows = [
                {"xmin": _time(start), "xmax": _time(end), "text": _quoted(text)}
                for start, end, text in covering(tier.intervals, duration)
            ]
        yield f'    item [{number}]:\n        class = "{kind}" \n        name = {_quoted(tier.name)} '
        yield f"        xmin = 0 \n        xmax = {_time(duration)} \n        {entry}: size = {len(rows)} "
        for index, row in enumerate(rows, 1):
            yield f"        {entry} [{index}]:"
            yield from (f"            {key} = {value} " for key, value in row.items())


def _time(seconds: float) -> str:
    """The shortest exact form, but with no exponent, which some readers do not know."""
    shortest = f"{seconds:.15g}" if float(f"{seconds:.15g}") == seconds else repr(float(seconds))
    return f"{seconds:.12f}" if "e" in shortest else shortest


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""').replace("\0", "") + '"'
