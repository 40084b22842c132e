"""Aligning a long recording with one loose transcript.

One search through an hour cannot recover once it has lost its place. So the audio is cut at pauses and
*recognised*, under a language model of the transcript itself. Where a run of recognised words matches
the transcript at a cut, that cut is an *anchor*: its place is known in both. The sections between anchors
are short, and each is aligned alone, free to skip words and to pass over speech with no transcript.

A transcript of a small part of the audio is *brief*. Its few words are recognised everywhere, so it gets
no anchors and no adaptation, and is searched for whole.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._aligning.frames import frames_of
from asrtie._aligning.loose import WIDEST_BEAM, LooseSearch
from asrtie._aligning.timing import Asides, Path, Timing
from asrtie._core import edit
from asrtie._corpus import Unusable, Utterance
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._decoding.segmentation import cut_at_pauses
from asrtie._executor import Executor
from asrtie._features.sources import Source
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.fmllr import adapt_to_speakers, can_adapt
from asrtie._graph.transcripts import Transcripts
from asrtie._lm import estimate
from asrtie._model.system import System

_SEARCH = Search(beam=12.0, max_active=1_500)
_ANCHOR_WORDS = 3
_BRIEF = 3  # words recognised for each of the transcript
_NARROWEST_BEAM = 45.0
_BEAM_FOR_EACH_ERROR = 10.0  # a wrong path gains on the right one with each word that it finds by chance
_LARGEST_SECTION = 50_000_000  # frames times words


class _Section(NamedTuple):
    excerpts: np.ndarray
    transcript: Transcripts
    asides: Asides
    first_word: int
    beam: float
    brief: bool


def long_path(
    model: System, utterance: Utterance, words: list[str], asides: Asides, source: Source, executor: Executor
) -> Path:
    acoustics = model.acoustics

    def transcripts(texts: Sequence[Sequence[str]]) -> Transcripts:
        return Transcripts.of(texts, model.language.lexicon, acoustics.units, model.pauses)

    excerpts = cut_at_pauses(model.front_end, utterance, source, executor)
    with frames_of(model.front_end, excerpts, source, executor) as frames:
        if not frames.kept:
            raise Unusable(frames.unusable[0])
        pipeline = Pipeline(frames.features, acoustics.projection)
        heard = recognised(model, pipeline, words, executor)
        brief = (
            sum(map(len, heard)) > _BRIEF * len(words)
            and frames.features.lengths.sum() * len(words) <= _LARGEST_SECTION
        )
        if can_adapt(acoustics) and not brief:
            pipeline = adapt_to_speakers(acoustics, pipeline, transcripts(heard), executor)
        sections = []
        cuts = [(0, 0), (len(heard), len(words))] if brief else anchors(heard, words)
        for (excerpt, word), (next_excerpt, next_word) in pairwise(cuts):
            own = np.arange(excerpt, next_excerpt)
            if frames.features.lengths[own].sum() * (next_word - word) > _LARGEST_SECTION:
                raise Unusable(
                    f"from {frames.spans[excerpt, 0]:.0f} to {frames.spans[next_excerpt - 1, 1]:.0f} s, the "
                    f"speech does not match words {word + 1} to {next_word} of the transcript"
                )
            beam = section_beam(words[word:next_word], heard[excerpt:next_excerpt])
            inside = [
                range(max(aside.start, word) - word, min(aside.stop, next_word) - word)
                for aside in asides
                if aside.start < next_word and word < aside.stop and word < next_word
            ]
            sections.append(_Section(own, transcripts([words[word:next_word]]), inside, word, beam, brief))
        paths = list(executor.map(_loose_path, Timing(model, frames, pipeline), sections))
    if brief and 2 * len(set(paths[0].segments["word"].tolist()) - {-1}) < len(words):
        raise Unusable("the transcript was not found in the audio")  # a few words are heard by chance
    return Path.joined(paths)


def anchors(heard: list[list[str]], words: list[str]) -> list[tuple[int, int]]:
    """The cuts that can be trusted, as (the next excerpt, the next word), and both ends of the recording."""
    flat = list(chain(*heard))
    places: dict[int, int] = {}  # of each word heard in a long enough run of matches, in the transcript
    run: dict[int, int] = {}
    for place, at in [*edit.pairs(words, flat), (None, None)]:
        if place is not None and at is not None and words[place] == flat[at]:
            run[at] = place
        else:
            places |= run if len(run) >= _ANCHOR_WORDS else {}
            run = {}
    found, first = [(0, 0)], _ragged.offsets([len(excerpt) for excerpt in heard]).tolist()
    for excerpt in range(1, len(heard)):
        if heard[excerpt] and first[excerpt] in places:
            found.append((excerpt, places[first[excerpt]]))
        elif heard[excerpt - 1] and first[excerpt] - 1 in places:
            found.append((excerpt, places[first[excerpt] - 1] + 1))
    return [*found, (len(heard), len(words))]


def section_beam(words: list[str], heard: list[list[str]]) -> float:
    errors = sum(edit.counts(words, list(chain(*heard))))
    return min(max(_BEAM_FOR_EACH_ERROR * errors, _NARROWEST_BEAM), WIDEST_BEAM)


def recognised(model: System, pipeline: Pipeline, words: list[str], executor: Executor) -> list[list[str]]:
    """Each utterance of a pipeline that is not adapted, under a language model of those words."""
    acoustics = model.acoustics.unadapted
    if acoustics.network_front_end:  # aligning must not wait for an encoder, or need one
        acoustics = replace(acoustics, network=None)
    recogniser = Recogniser(replace(model, acoustics=acoustics), estimate([words], set(words), 3))
    weights = (acoustics.emissions.scale, 0.0)
    lattices = recogniser.lattices(pipeline, _SEARCH, weights, executor)
    return [recogniser.words(lattice, [weights])[0] for lattice in lattices]


def _loose_path(timing: Timing, section: _Section) -> Path:
    search = LooseSearch.of(
        timing.acoustics, timing.pipeline, section.excerpts, section.transcript, section.asides
    )
    alignment = search.alignment(section.beam, section.brief)
    alignment.segments["word"][alignment.segments["word"] >= 0] += section.first_word
    (path,) = timing.paths(section.excerpts, alignment, search.prepared, search.rivals)
    return replace(path, choices=None)  # those of an hour would take much memory
