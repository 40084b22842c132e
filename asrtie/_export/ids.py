"""Ids that Kaldi accepts.

They must be printable, and sorting the utterances must also sort their speakers: Kaldi cuts a set into jobs
by speaker, and then reads the jobs' archives end to end as one sorted table.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from asrtie._corpus.utterance import distinct

_RESERVED = re.compile(r"#(?=0)|<(?=/?s>)")  # Kaldi looks for #0, <s> and </s> in the whole line of `text`


@dataclass(frozen=True)
class Ids:
    """Kaldi's name for each of ours, in Kaldi's order."""

    utterances: dict[str, str]
    speakers: dict[str, str]

    @classmethod
    def of(cls, utterances: Sequence[str], speakers: Sequence[str]) -> "Ids":
        """`speakers` has one for each utterance. Ids that will do as they are, stay."""
        ours = sorted(set(speakers))
        for own, theirs in _namings(
            _tokens(utterances), dict(zip(ours, _tokens(ours), strict=True)), speakers
        ):
            rows = sorted(zip(own, map(theirs.__getitem__, speakers), utterances, speakers, strict=True))
            if all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(rows)):
                break
        return cls({old: new for new, _, old, _ in rows}, {old: new for _, new, _, old in rows})

    @property
    def changed(self) -> bool:
        return any(old != new for names in (self.utterances, self.speakers) for old, new in names.items())


def _tokens(names: Sequence[str]) -> list[str]:
    return distinct([_RESERVED.sub("_", "".join(c if c.isprintable() else "_" for c in n)) for n in names])


def _namings(
    utterances: list[str], names: dict[str, str], speakers: Sequence[str]
) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Names for the utterances and the speakers, ever further from ours. The last always sorts well."""
    yield utterances, names
    # A prefix is not enough where one speaker's name begins another's, as with `ann` and `ann-b`.
    width = len(str(len(names)))
    for theirs in names, {old: f"{n:0{width}}-{new}" for n, (old, new) in enumerate(names.items(), 1)}:
        yield [f"{theirs[speaker]}-{own}" for own, speaker in zip(utterances, speakers, strict=True)], theirs
