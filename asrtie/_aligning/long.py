"""Aligning a long recording with one loose transcript.

One search through an hour cannot recover once it has lost its place. So the audio is cut at pauses and
*recognised*, under a language model of the transcript itself. Where a run of recognised words matches
the transcript at a cut, that cut is an *anchor*: its place is known in both. The sections between anchors
are short, and each is aligned alone, free to skip words and to pass over speech with no transcript.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._aligning import confidence
from asrtie._aligning.frames import frames_of
from asrtie._aligning.timing import Path, Timing
from asrtie._core import edit, hmm, scoring
from asrtie._corpus import Unusable, Utterance
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._decoding.segmentation import cut_at_pauses
from asrtie._executor import Executor
from asrtie._features.sources import Source
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.fmllr import adapt_to_speakers, can_adapt
from asrtie._graph.loose import loose_graph
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE
from asrtie._lm import estimate
from asrtie._model.system import Acoustics, System

_SEARCH = Search(beam=10.0, max_active=1_500)
_ANCHOR_WORDS = 3
_NARROWEST_BEAM, _WIDEST_BEAM = 45.0, 400.0
_BEAM_FOR_EACH_ERROR = 10.0  # a wrong path gains on the right one with each word that it finds by chance
_UNTRANSCRIBED_MISFIT = 0.4  # of each frame of such speech; a right word does better, and a wrong one worse
_LARGEST_SECTION = 50_000_000  # frames times words


class _Section(NamedTuple):
    pieces: np.ndarray
    transcript: Transcripts
    first_word: int
    beam: float


def long_path(
    model: System, utterance: Utterance, words: list[str], source: Source, executor: Executor
) -> Path:
    acoustics = model.acoustics

    def transcripts(texts: Sequence[Sequence[str]]) -> Transcripts:
        return Transcripts.of(texts, model.language.lexicon, acoustics.units, model.pauses)

    pieces = cut_at_pauses(model.front_end, utterance, source, executor)
    with frames_of(model.front_end, pieces, source, executor) as frames:
        if not frames.kept:
            raise Unusable(frames.unusable[0])
        pipeline = Pipeline(frames.features, acoustics.projection)
        heard = _recognised(Timing(model, frames, pipeline), words, executor)
        if can_adapt(acoustics):
            pipeline = adapt_to_speakers(acoustics, pipeline, transcripts(heard), executor)
        sections = []
        for (piece, word), (next_piece, next_word) in pairwise(anchors(heard, words)):
            own = np.arange(piece, next_piece)
            if frames.features.lengths[own].sum() * (next_word - word) > _LARGEST_SECTION:
                raise Unusable(
                    f"from {frames.spans[piece, 0]:.0f} to {frames.spans[next_piece - 1, 1]:.0f} s, the "
                    f"speech does not match words {word + 1} to {next_word} of the transcript"
                )
            errors = sum(edit.counts(words[word:next_word], list(chain(*heard[piece:next_piece]))))
            beam = min(max(_BEAM_FOR_EACH_ERROR * errors, _NARROWEST_BEAM), _WIDEST_BEAM)
            sections.append(_Section(own, transcripts([words[word:next_word]]), word, beam))
        paths = list(executor.map(_loose_path, Timing(model, frames, pipeline), sections))
    return Path(*map(np.concatenate, zip(*((p.segments, p.misfit, p.times) for p in paths), strict=True)))


def anchors(heard: list[list[str]], words: list[str]) -> list[tuple[int, int]]:
    """The cuts that can be trusted, as (the next piece, the next word), and both ends of the recording."""
    flat = list(chain(*heard))
    places: dict[int, int] = {}  # of each word heard in a long enough run of matches, in the transcript
    run: dict[int, int] = {}
    for place, at in [*edit.pairs(words, flat), (None, None)]:
        if place is not None and at is not None and words[place] == flat[at]:
            run[at] = place
        else:
            places |= run if len(run) >= _ANCHOR_WORDS else {}
            run = {}
    found, first = [(0, 0)], _ragged.offsets([len(piece) for piece in heard]).tolist()
    for piece in range(1, len(heard)):
        if heard[piece] and first[piece] in places:
            found.append((piece, places[first[piece]]))
        elif heard[piece - 1] and first[piece] - 1 in places:
            found.append((piece, places[first[piece] - 1] + 1))
    return [*found, (len(heard), len(words))]


def _recognised(timing: Timing, words: list[str], executor: Executor) -> list[list[str]]:
    recogniser = Recogniser(
        replace(timing.model, acoustics=timing.acoustics), estimate([words], set(words), 3)
    )
    weights = (timing.acoustics.emissions.scale, 0.0)
    lattices = recogniser.lattices(timing.pipeline, _SEARCH, weights, executor)
    return [recogniser.words(lattice, [weights])[0] for lattice in lattices]


def _loose_path(timing: Timing, section: _Section) -> Path:
    (pieces, transcript, first_word, beam), acoustics, pipeline = section, timing.acoustics, timing.pipeline
    emissions, noise = acoustics.emissions, acoustics.units.index[NOISE]
    prepared = emissions.prepared(pipeline.load(pieces), pipeline.first_frame(pieces))
    rivals = confidence.rival_scores(emissions, prepared)
    scorer, extended = _noise_as_any_speech(acoustics, prepared, rivals)
    beams = np.array([beam, 2 * _WIDEST_BEAM], np.float32) * np.float32(emissions.scale)
    segments, cells, score = hmm.align_graph(
        acoustics.hmm, loose_graph(transcript, noise), scorer, extended, beams, emissions.scale
    )
    segments["word"][segments["word"] >= 0] += first_word
    alignment = Alignment(segments, np.array([0, len(segments)]), cells, np.array([score]))
    return timing.paths(pieces, alignment, prepared, rivals)[0]


def _noise_as_any_speech(
    acoustics: Acoustics, prepared: np.ndarray, rivals: np.ndarray
) -> tuple[scoring.Product, np.ndarray]:
    """A scorer under which NOISE scores a little below the best rival, and the frames that it reads.

    The frames get a column of zeros, and for each state of NOISE a column of what to add to its score.
    """
    emissions, units, dim = acoustics.emissions, acoustics.units, prepared.shape[1]
    noise = units.index[NOISE]
    states = ~acoustics.tying.roots[noise, : units.topologies[noise].slots]
    own = scoring.scores(emissions.scorer, prepared, np.tile(states, (len(prepared), 1)))
    bonus = np.maximum((rivals - _UNTRANSCRIBED_MISFIT * emissions.scale)[:, None] - own, 0)
    columns = np.full(emissions.states, dim)
    columns[states] = dim + 1 + np.arange(len(states))
    extended = np.hstack([prepared, np.zeros((len(prepared), 1)), bonus], dtype=np.float32)
    parts = [
        (emissions.scorer, list(range(dim)), 1.0),
        (scoring.Table(emissions.states), columns.tolist(), 1.0),
    ]
    return scoring.Product(parts, extended.shape[1]), extended
