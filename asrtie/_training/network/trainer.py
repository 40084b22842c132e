"""Training a network on an alignment, by stochastic gradient descent.

The shuffled utterances of all passes are cut into rounds. A round's speech is all that is in memory, and
its randomness comes from the seed and its number alone, so training can resume after any round. Each
step's batch is cut into a fixed number of shards whose gradients are summed in order, so the number of
jobs cannot change the result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asrtie import _ragged
from asrtie._executor import Executor
from asrtie._forced_alignment.speech import Speech
from asrtie._model.network import Network, padded, shapes, standardised
from asrtie._model.system import Acoustics
from asrtie._training.network import examples
from asrtie._training.network.gradients import gradients
from asrtie._training.network.optimiser import Parameter, stepped

_ROUND_FRAMES = 200_000
_SAMPLE_FRAMES = 50_000  # for the frames' means and variances
_SHARDS, _SHARD_CLIPS = 4, 8
_WARM_UP = 0.05  # the share of training in which the learning rate rises; then it falls to 0
_NO_STATE = -30.0  # the log prior of the columns that pad the states


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of the net stage, with its sizes worked out."""

    width: int
    layers: int
    summary: int
    passes: int
    rate: float
    seed: int


@dataclass(frozen=True, eq=False)
class Training:
    acoustics: Acoustics
    speech: Speech
    plan: Hyperparameters

    @cached_property
    def rounds(self) -> list[np.ndarray]:
        """Each round's places in the speech."""
        lengths, random = self.speech.lengths, self._random(0)
        aligned = np.flatnonzero(~self.speech.alignment.failed)
        order = np.concatenate([random.permutation(aligned) for _ in range(self.plan.passes)])
        return [order[batch] for batch in _ragged.batches(lengths[order], _ROUND_FRAMES)]

    def start(self) -> list[Parameter]:
        plan, random = self.plan, self._random(1)
        sizes = shapes(
            self.speech.pipeline.dim, plan.width, plan.layers, plan.summary, self.acoustics.tying.states
        )
        matrices = [random.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in sizes]
        matrices[-1] *= 0.1  # so that the first posteriors are near the priors
        return [Parameter(matrix, np.zeros_like(matrix)) for matrix in matrices]

    def run(
        self, state: list[Parameter], done: int, executor: Executor
    ) -> Iterator[tuple[list[Parameter], float]]:
        """After each round that follows the first `done`: the state, and an example's mean log posterior."""
        for number in range(done, len(self.rounds)):
            state, log_posterior = self._round(state, number, executor)
            yield state, log_posterior

    def network(self, state: list[Parameter], shares: tuple[float, float]) -> Network:
        return Network(self._standard, tuple(parameter.matrix for parameter in state), shares)

    def _round(
        self, state: list[Parameter], number: int, executor: Executor
    ) -> tuple[list[Parameter], float]:
        speech, places, random = self.speech, self.rounds[number], self._random(2 + number)
        frames = standardised(speech.pipeline.load(speech.utterances[places]), self._standard)
        states, _ = _ragged.take(self._states, _ragged.offsets(speech.lengths), places)
        starts = examples.clip_starts(len(frames), random)
        steps = -(-len(starts) // (_SHARDS * _SHARD_CLIPS))
        total, count = 0.0, 0
        for step, batch in enumerate(np.resize(starts, (steps, _SHARDS, _SHARD_CLIPS))):
            shards = [
                (examples.cut(frames, states, part, random), int(random.integers(2**31))) for part in batch
            ]
            shared = [parameter.matrix for parameter in state], self._log_priors
            found, log_posteriors = zip(*executor.map(_shard, shared, shards), strict=True)
            progress = (number + (step + 0.5) / steps) / len(self.rounds)
            rate = self.plan.rate * min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP))
            work = [(parameter, [own[i] for own in found]) for i, parameter in enumerate(state)]
            state = list(executor.map(stepped, rate, work))
            total += sum(log_posteriors)
            count += sum(int((clips.states >= 0).sum()) for clips, _ in shards)
        return state, total / max(count, 1)

    def _random(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.plan.seed, purpose])

    @cached_property
    def _standard(self) -> np.ndarray:
        sample = self.speech.pipeline.load(self.speech.sample(_SAMPLE_FRAMES).utterances)
        deviations = np.sqrt(sample.var(axis=0, dtype=float) + 1e-6)
        return np.array([sample.mean(axis=0, dtype=float), 1 / deviations], np.float32)

    @cached_property
    def _states(self) -> np.ndarray:
        return self.speech.alignment.states(self.acoustics)

    @cached_property
    def _log_priors(self) -> np.ndarray:
        states = self.acoustics.tying.states
        counts = np.bincount(self._states[self._states >= 0], minlength=states) + 1
        log_priors = np.full(padded(states), _NO_STATE, np.float32)
        log_priors[:states] = np.log(counts / counts.sum())
        return log_priors


def _shard(
    shared: tuple[Sequence[np.ndarray], np.ndarray], shard: tuple[examples.Clips, int]
) -> tuple[list[np.ndarray], float]:
    (matrices, log_priors), (clips, seed) = shared, shard
    return gradients(matrices, log_priors, examples.disturbed(clips, np.random.default_rng(seed)))
