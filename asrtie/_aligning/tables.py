"""Timed words and phones as CSV, a row each, for R, pandas or a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from asrtie._aligning.results import Phone, Transcript, Word
from asrtie._formats.tsv import as_text

_WHERE = ("file", "speaker", "utterance", "word_number", "word")
_WHEN = ("previous", "next", "start", "end", "duration", "confidence")
COLUMNS = {
    "words": (*_WHERE, "phones", *_WHEN),
    "phones": (*_WHERE, "phone_number", "phone", *_WHEN, "shortest"),
}

Row = tuple[str | float, ...]


def rows(level: str, file: str, speaker: str, utterance: str, result: Transcript) -> Iterator[Row]:
    places = [(file, speaker, utterance, number, word.text) for number, word in enumerate(result.words, 1)]
    if level == "words":
        for place, word, when in zip(places, result.words, _when(result.words), strict=True):
            yield *place, " ".join(phone.text for phone in word.phones), *when
        return
    whens = _when(result.phones)
    for place, word in zip(places, result.words, strict=True):
        for number, phone in enumerate(word.phones, 1):
            yield *place, number, phone.text, *next(whens), int(phone.shortest)


def csv_lines(table: Iterable[Row]) -> str:
    """Text is quoted, and numbers are not."""
    lines = io.StringIO()
    writer = csv.writer(lines, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in table)
    return lines.getvalue()


def _when(spans: Sequence[Word | Phone]) -> Iterator[Row]:
    """A neighbour is empty beyond a pause."""
    for k, span in enumerate(spans):
        before = spans[k - 1].text if k and spans[k - 1].end == span.start else ""
        after = spans[k + 1].text if k + 1 < len(spans) and spans[k + 1].start == span.end else ""
        start, end = round(span.start, 6), round(span.end, 6)
        yield before, after, start, end, round(end - start, 6), span.confidence
