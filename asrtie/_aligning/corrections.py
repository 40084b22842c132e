"""Corrected alignments, as examples of where a lab puts its boundaries.

Their words are aligned afresh, and the phones that come out are paired with the corrected ones. So the person
who corrected them was free to add, remove and rename phones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asrtie._aligning.aligner import Aligner
from asrtie._aligning.boundaries import Choices
from asrtie._aligning.folder import unedited
from asrtie._aligning.learning import learned
from asrtie._corpus import Utterance, UtteranceSet, read_annotation
from asrtie._corpus.aligned import alignment_files, namesakes
from asrtie._corpus.tiers import phone_tiers, word_tiers
from asrtie._corpus.utterance import as_id
from asrtie._formats.annotation import Interval
from asrtie._model.conventions import Conventions
from asrtie._model.system import System
from asrtie._scoring.boundaries import compared, labelled

_LONGEST, _WIDEST_PAUSE, _MARGIN = 20.0, 2.0, 1.0  # seconds, of an utterance that is made of corrected words
_FOLDS = 2


@dataclass
class Corrections:
    utterances: list[Utterance]
    phones: dict[str, list[Interval]]  # on the tier of each
    unedited: int  # files that were passed over, as they are still as asrtie wrote them


class Examples(NamedTuple):
    choices: Choices
    moves: np.ndarray  # seconds from each first guess to the corrected boundary


def find_corrections(corpus: UtteranceSet, folder: Path) -> Corrections:
    """In the files of that folder which have the names of the corpus's recordings."""
    recordings: dict[str, list[Utterance]] = {}
    for utterance in corpus.utterances:
        name = corpus.recording_names.get(utterance.recording, utterance.recording)
        recordings.setdefault(name.replace("\\", "/"), []).append(utterance)
    files = namesakes(recordings, alignment_files(folder))
    found, ours = Corrections([], {}, 0), unedited(folder, files.values())
    found.unedited = len(ours)
    for name, path in files.items():
        own = recordings[name]
        if path in ours or not own[0].audio:
            continue
        annotation = read_annotation(path, own[0].audio)
        tiers, words = phone_tiers(annotation), word_tiers(annotation)
        for who, tier in tiers.items():
            theirs = [u for u in own if corpus.speaker_names.get(u.speaker, u.speaker) == who]
            utterances = theirs or (own if len(tiers) == 1 else [])
            if who in words:
                like = utterances[0] if utterances else replace(own[0], speaker=as_id(who))
                utterances = list(_sentences(like, labelled(words[who]), annotation.duration))
            phones = labelled(tier)
            for utterance in utterances if phones else ():
                found.utterances.append(
                    replace(utterance, id=f"{utterance.recording}-{len(found.phones):05}")
                )
                found.phones[found.utterances[-1].id] = phones
    return found


def examples(aligner: Aligner, utterances: Sequence[Utterance], corrections: Corrections) -> Examples | None:
    """From those of the corrections' utterances that are usable, once bounded."""
    names, parts = aligner.model.acoustics.units.names, {}
    for utterance, path in aligner.paths(utterances):
        if isinstance(path, str) or not path.choices:
            continue
        start, end = path.spans[0, 0], path.spans[-1, 1]
        corrected = [i for i in corrections.phones[utterance.id] if start <= (i.start + i.end) / 2 < end]
        spoken = np.flatnonzero((path.segments["word"] >= 0) & (path.segments["unit"] > 0))
        ours = [Interval(path.spans[k, 0], path.spans[k, 1], names[path.segments["unit"][k]]) for k in spoken]
        times = {spoken[b.phone] - (not b.at_end): b.time for b in compared(corrected, ours, end)}
        if inner := [k for k in times if 0 <= k < len(path.segments) - 1]:
            choices = path.choices.take(np.array(inner))
            parts[utterance.id] = Examples(choices, np.array([times[k] for k in inner]) - choices.time)
    if not parts:
        return None
    choices, moves = zip(*(parts[id] for id in sorted(parts)), strict=True)
    return Examples(Choices.joined(choices), np.concatenate(moves))


def held_out_errors(model: System, found: Examples) -> tuple[float, float]:
    """Mean seconds from the corrected boundaries: under the model's conventions, and under those learned.

    Each part of the examples is judged by what the others teach.
    """
    units, shift = model.acoustics.units, model.front_end.shift
    before = found.choices.moves(model.conventions or Conventions.usual(len(units.names)), shift)
    after, folds = np.zeros(len(before)), np.arange(len(before)) * _FOLDS // len(before)
    for held in folds == np.arange(_FOLDS)[:, None]:
        conventions = learned(found.choices.take(~held), found.moves[~held], units, shift)
        after[held] = found.choices.take(held).moves(conventions, shift)
    return float(abs(before - found.moves).mean()), float(abs(after - found.moves).mean())


def _sentences(like: Utterance, words: list[Interval], duration: float) -> Iterator[Utterance]:
    cuts = [0, *_cuts(words, 0, len(words)), len(words)] if words else []
    for first, last in pairwise(cuts):
        start, end = words[first].start, words[last - 1].end
        start = max(start - _MARGIN, (start + words[first - 1].end) / 2 if first else 0)
        end = min(end + _MARGIN, (end + words[last].start) / 2 if last < len(words) else duration)
        yield replace(like, text=" ".join(word.text for word in words[first:last]), start=start, end=end)


def _cuts(words: list[Interval], first: int, last: int) -> list[int]:
    """At the widest pauses, and of equal ones at that nearest the middle."""
    pauses = [
        (words[k].start - words[k - 1].end, -abs(2 * k - first - last), k) for k in range(first + 1, last)
    ]
    if not pauses:
        return []
    widest, _, cut = max(pauses)
    if widest <= _WIDEST_PAUSE and words[last - 1].end - words[first].start <= _LONGEST:
        return []
    return [*_cuts(words, first, cut), cut, *_cuts(words, cut, last)]
