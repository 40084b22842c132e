"""The next system, of the teacher's design, but sized for the transcribed and the guessed speech together.

It keeps the teacher's alignment, which is better than its own Gaussians would make. Its network ends on the
transcribed speech alone: guesses lack rare sounds and drop faint ones, and that step teaches them again.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment import fmllr
from asrtie._forced_alignment.alignment import NETWORK_BEAMS, Alignment
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.network import Network, padded
from asrtie._model.system import Acoustics
from asrtie._training import lda, sizes, trainer
from asrtie._training.contexts import gaussian_stats
from asrtie._training.network.trainer import Hyperparameters, Training
from asrtie._training.tree_plan import TreePlan

_ITERATIONS, _GROW_UNTIL, _MLLT, _ADAPT = 10, 7, (2, 3, 4), (5, 6, 8)
_SMOOTHING = 15.0
_LEAVES_AT_ONE_HOUR = 1_500
_RATE = 0.04
_PASSES_SHARE = 0.5  # of those for as much transcribed speech: more only learn the guesses' errors
_LAST_PASSES, _LAST_RATE = 8, 0.02


@dataclass(frozen=True, eq=False)
class Student:
    teacher: Acoustics
    tree: TreePlan | None  # with none, the teacher's tying stays
    seed: int
    executor: Executor
    progress: Callable[[Iterable[Any], int, str], Iterable[Any]]

    def trained(self, speech: Speech, transcribed: int) -> tuple[Acoustics, Speech]:
        """The first so many utterances of the speech are transcribed. They are returned as it sees them."""
        acoustics, seen = self._gaussians(speech)
        speech = seen.with_inputs(speech.pipeline.inputs)
        true = speech.take(np.arange(transcribed))
        if network := self.teacher.network:
            plan = self._plan(network, speech)
            network = self._network(Training(acoustics, speech, plan, speech.alignment), network)
            true = realigned_by_network(replace(acoustics, network=network), true, self.executor)
            plan = replace(plan, passes=_LAST_PASSES, rate=_LAST_RATE)
            network = self._network(Training(acoustics, true, plan, true.alignment, network), network)
        return replace(acoustics, network=network), true

    def _gaussians(self, speech: Speech) -> tuple[Acoustics, Speech]:
        teacher, executor, frames = self.teacher, self.executor, _aligned_frames(speech)
        units, tying, projection = teacher.units, teacher.tying, teacher.projection
        if projection:
            projection = lda.estimate_lda(
                teacher, speech, projection.context, teacher.emissions.dim, executor
            )
        speech = replace(speech, pipeline=Pipeline(speech.pipeline.features, projection))
        if self.tree:
            stats = gaussian_stats(units, speech, executor)
            leaves = max(sizes.leaves(frames, len(stats.contexts), _LEAVES_AT_ONE_HOUR), self.tree.leaves)
            tying, _ = replace(self.tree, leaves=leaves).grow(stats, units, executor)
        gaussians = sizes.gaussians(frames, tying.states, len(tying.nodes) > 0)
        settings = EmissionSettings(gaussians=gaussians, smoothing=_SMOOTHING)
        refinements = [
            (_MLLT if projection else (), lda.refine_mllt),
            (_ADAPT if teacher.first_pass else (), fmllr.refine_speakers),
        ]
        schedule = trainer.Schedule(_ITERATIONS, (), _GROW_UNTIL, settings, refinements=refinements)
        acoustics = trainer.start_acoustics(units, tying, speech, settings, self.seed)
        for step in self.progress(
            trainer.train(acoustics, speech, schedule, executor), _ITERATIONS, "Gaussians"
        ):
            acoustics, speech, _ = step
        if teacher.first_pass:
            acoustics = trainer.with_first_pass(acoustics, speech, settings, executor)
        return acoustics, speech

    def _plan(self, network: Network, speech: Speech) -> Hyperparameters:
        plan = Hyperparameters.continuing(network, 0, _RATE, self.seed)
        frames = _aligned_frames(speech)
        seconds = frames * speech.pipeline.features.front_end.shift
        if network.is_alone:
            width, passes = sizes.head_width(seconds), sizes.head_passes(seconds)
        else:
            width, passes = sizes.network_width(frames), sizes.network_passes(frames)
        width = max(width, plan.width)
        return replace(plan, width=width, summary=padded(width // 2), passes=round(passes * _PASSES_SHARE))

    def _network(self, training: Training, like: Network) -> Network:
        return training.completed(
            like.shares, self.executor, lambda rounds: self.progress(rounds, len(rounds), "network")
        )


def realigned_by_network(acoustics: Acoustics, speech: Speech, executor: Executor) -> Speech:
    """Transcripts that the Gaussians left out stay out."""
    if not acoustics.network:
        return speech
    found = realigned(acoustics, speech, executor, NETWORK_BEAMS, acoustics.last_pass).alignment
    count, stays = len(speech.utterances), speech.alignment.failed | found.failed
    (alignment,) = Alignment.joined([found, speech.alignment]).split([np.arange(count) + count * stays])
    return replace(speech, alignment=alignment)


def _aligned_frames(speech: Speech) -> float:
    segments = speech.alignment.segments
    return float(segments["frames"][segments["unit"] >= 0].sum())
