"""CTM: time-marked labels, one a line, as `id channel start duration label [confidence]`, in seconds."""

from pathlib import Path

from asrtie._errors import raise_faults
from asrtie._formats.text import parse_number, read_lines

Labels = dict[str, list[tuple[float, float, str]]]  # id -> (start, end, label), in order of time


def read_ctm(path: Path) -> Labels:
    labels: Labels = {}
    faults = []
    for line, content in read_lines(path):
        if content.startswith(";;"):
            continue
        fields = content.split()
        try:
            if len(fields) < 5:
                raise ValueError("a field is missing. Write the id, channel, start, duration and label.")
            start, duration = parse_number(fields[2]), parse_number(fields[3])
            if start < 0 or duration < 0:
                raise ValueError("a time is negative. Give the start and the duration in seconds.")
            labels.setdefault(fields[0], []).append((start, round(start + duration, 6), fields[4]))
        except ValueError as error:
            faults.append(f"{path}, line {line}: {error}")
    raise_faults(faults)
    return {id: sorted(spans, key=lambda span: span[:2]) for id, spans in labels.items()}


def write_ctm(labels: Labels, path: Path) -> None:
    lines = (
        f"{id} 1 {round(start, 6)} {round(end - start, 6)} {label}\n"
        for id, spans in sorted(labels.items())
        for start, end, label in spans
    )
    path.write_text("".join(lines), encoding="utf-8", newline="\n")
