"""Training a network on an alignment, by stochastic gradient descent.

The shuffled utterances of all passes are cut into rounds. A round's speech is all that is in memory, and
its randomness comes from the seed and its number alone, so training can resume after any round. Each
step's batch is cut into a fixed number of shards whose gradients are summed in order, so the number of
jobs cannot change the result.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from asrtie import _ragged
from asrtie._encoder.front_end import Encoder
from asrtie._executor import Executor
from asrtie._forced_alignment.alignment import NETWORK_BEAMS, Alignment
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._model.hybrid import Hybrid
from asrtie._model.network import Network, Taps, padded, product, shapes, standardised
from asrtie._model.products import Products
from asrtie._model.system import Acoustics
from asrtie._training.network import examples
from asrtie._training.network.gradients import Gradients
from asrtie._training.network.losses import CrossEntropy
from asrtie._training.network.optimiser import Parameter, stepped

HEAD_REALIGN = (
    0.25,
    0.5,
)  # a network on an encoder soon aligns better than the Gaussians
_ROUND_FRAMES, _PARTS = 200_000, 8  # its parts are loaded side by side
_SAMPLE_FRAMES, _SAMPLE_VALUES = 50_000, 1 << 24  # the most, for the frames' means and variances
_SHARDS, _SHARD_CLIPS = 4, 8
_WARM_UP = 0.05  # the share of training in which the learning rate rises; then it falls to 0
_NO_STATE = -30.0  # the log prior of the columns that pad the states
_HEAD_OWN_SHARE = 0.3


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of the net stage, with its sizes worked out."""

    width: int
    layers: int
    summary: int
    passes: int
    rate: float
    seed: int
    taps: Taps = field(default_factory=Taps)
    disturbance: examples.Disturbance = field(default=examples.noisy, repr=False)
    # Below 1, a tied state's vector is that of its monophone's state plus so much of its own. It then
    # learns from its kin, and a tree that is too large for the network does no harm.
    own_share: float = 1.0
    realign: tuple[float, ...] = ()  # the shares of training after which it aligns the speech itself

    @classmethod
    def continuing(cls, network: Network, passes: int, rate: float, seed: int) -> "Hyperparameters":
        """Those that fit a network that has been trained before."""
        (width, summary), layers = network.matrices[-2].shape, len(network.matrices) - 2
        plan = cls(width, layers, summary, passes, rate, seed, network.taps)
        return plan.for_encoder() if isinstance(network.front_end, Encoder) else plan

    def for_encoder(self) -> "Hyperparameters":
        return replace(self, disturbance=examples.dropped_out, own_share=_HEAD_OWN_SHARE)


@dataclass(frozen=True, eq=False)
class Training:
    """The network reads the speech's pipeline, or else that pipeline's `inputs`."""

    acoustics: Acoustics
    speech: Speech
    plan: Hyperparameters
    alignment: Alignment  # what it learns; at first, that of the speech
    initial: Network | None = None  # the one to continue, which has the same states; else it starts at random

    @cached_property
    def rounds(self) -> list[np.ndarray]:
        """Each round's places in the speech."""
        lengths, random = self.speech.lengths, self._random(0)
        aligned = np.flatnonzero(~self.speech.alignment.failed)
        order = np.concatenate([random.permutation(aligned) for _ in range(self.plan.passes)])
        return [order[batch] for batch in _ragged.batches(lengths[order], _ROUND_FRAMES)]

    def start(self) -> list[Parameter]:
        plan, random = self.plan, self._random(1)
        dim, states = self._standard.shape[1], self.acoustics.tying.states
        sizes = shapes(dim, plan.taps, plan.width, plan.layers, plan.summary, states)
        if self.initial:
            matrices = [*self.initial.matrices[:-1], self.initial.matrices[-1] / np.float32(plan.own_share)]
        else:
            matrices = [random.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in sizes]
            matrices[-1] *= 0.1  # so that the first posteriors are near the priors
        matrices[-1] = matrices[-1].T.copy()  # in training it has a row for each state
        if plan.own_share < 1:
            matrices.append(np.zeros((len(self._kin), plan.summary), np.float32))
        return [Parameter(matrix, np.zeros_like(matrix)) for matrix in matrices]

    def before_round(self, state: list[Parameter], number: int, executor: Executor) -> "Training":
        """Itself, or if the plan says so, with the speech aligned anew by the network as it stands."""
        if not number or number not in (round(share * len(self.rounds)) for share in self.plan.realign):
            return self
        scores = Hybrid(self.network(state, (1.0, 0.0)), self.acoustics.emissions)
        speech = realigned(self.acoustics, self.speech, executor, NETWORK_BEAMS, scores)
        return replace(self, alignment=speech.alignment)

    def completed(
        self,
        shares: tuple[float, float],
        executor: Executor,
        progress: Callable[[range], Iterable[int]] = iter,
    ) -> Network:
        """After all the rounds, with no checkpoint between them."""
        training, state = self, self.start()
        for number in progress(range(len(self.rounds))):
            training = training.before_round(state, number, executor)
            state, _ = training.round(state, number, executor)
        return training.network(state, shares)

    def network(self, state: list[Parameter], shares: tuple[float, float]) -> Network:
        (*others, vectors), inputs = self._matrices(state), self.speech.pipeline.inputs
        matrices = (*others, vectors.T.copy())
        return Network(self._standard, matrices, shares, self.plan.taps, inputs.front_end if inputs else None)

    def round(self, state: list[Parameter], number: int, executor: Executor) -> tuple[list[Parameter], float]:
        """The state after that round, and an example's mean log posterior in it."""
        places, random, taps = self.rounds[number], self._random(2 + number), self.plan.taps
        parts = np.array_split(self.speech.utterances[places], min(len(places), _PARTS))
        loads = [partial(self._frames, part) for part in parts]
        states, *loaded = _all(executor, [partial(self._targets, places), *loads])
        frames = np.concatenate(loaded)
        del loaded
        starts = examples.clip_starts(len(frames), taps, random)
        steps = -(-len(starts) // (_SHARDS * _SHARD_CLIPS))
        batches = np.resize(starts, (steps, _SHARDS * _SHARD_CLIPS))

        def drawn(step: int) -> list[tuple[np.ndarray, CrossEntropy]]:
            clips = examples.cut(frames, states, batches[step % steps], taps, random)
            disturbed = self.plan.disturbance(standardised(clips.frames, self._standard), random)
            inputs = examples.inputs(disturbed, taps)
            losses = CrossEntropy.each(self._log_priors, clips.states.reshape(_SHARDS, -1), random)
            return list(zip(inputs.reshape(_SHARDS, -1, inputs.shape[1]), losses, strict=True))

        products, matrices, shards = Products.fastest(), self._matrices(state), drawn(0)
        total, count = 0.0, 0
        for step in range(steps):
            found = _all(executor, [partial(Gradients, matrices, *shard, products) for shard in shards])
            total -= sum(gradients.loss for gradients in found)
            count += sum(int(np.count_nonzero(loss.states >= 0)) for _, loss in shards)
            progress = (number + (step + 0.5) / steps) / len(self.rounds)
            rate = self.plan.rate * min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP))
            moves = [partial(self._moved, state, i, found, rate, products) for i in range(len(matrices))]
            # The next batch is drawn meanwhile. The states' matrix takes longest, so it does not go last.
            shards, last, *others = _all(executor, [partial(drawn, step + 1), moves[-1], *moves[:-1]])
            state = [each for parameters, _ in (*others, last) for each in parameters]
            matrices = [matrix for _, matrix in (*others, last)]
        return state, total / max(count, 1)

    def _moved(
        self, state: list[Parameter], number: int, found: list[Gradients], rate: float, products: Products
    ) -> tuple[list[Parameter], np.ndarray]:
        """The parameters of one of the network's matrices after a step, and that matrix."""
        gradient, of_states = np.zeros(state[number].matrix.shape, np.float32), number > self.plan.layers
        for shard in found:
            shard.add(number, gradient)
        own = stepped(state[number], gradient, rate, 0 if of_states else 1, products)
        if not of_states or self.plan.own_share == 1:
            return [own], own.matrix
        common = stepped(state[-1], product(self._kin, gradient), rate, 0, products)
        return [own, common], self._with_kin(own.matrix, common.matrix)

    def _matrices(self, state: list[Parameter]) -> list[np.ndarray]:
        matrices = [parameter.matrix for parameter in state]
        return matrices if self.plan.own_share == 1 else [*matrices[:-2], self._with_kin(*matrices[-2:])]

    def _with_kin(self, own: np.ndarray, common: np.ndarray) -> np.ndarray:
        return np.float32(self.plan.own_share) * own + product(self._kin.T, common)

    def _frames(self, utterances: np.ndarray) -> np.ndarray:
        pipeline = self.speech.pipeline
        return (
            pipeline.inputs.load(pipeline.in_inputs[utterances])
            if pipeline.inputs
            else pipeline.load(utterances)
        )

    def _targets(self, places: np.ndarray) -> np.ndarray:
        """The state of each frame that the network reads: that of the aligned frame nearest in time."""
        pipeline, first = self.speech.pipeline, _ragged.offsets(self.speech.lengths)
        if not (inputs := pipeline.inputs):
            return _ragged.take(self._states, first, places)[0]
        counts = inputs.lengths[pipeline.in_inputs[self.speech.utterances[places]]]
        nearest = np.rint(pipeline.features.front_end.places(inputs.front_end, counts.max())).astype(np.intp)
        parts = zip(first[places], first[places + 1], counts, strict=True)
        return np.concatenate([self._states[a:b].take(nearest[:count], mode="clip") for a, b, count in parts])

    def _random(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.plan.seed, purpose])

    @cached_property
    def _standard(self) -> np.ndarray:
        if self.initial:
            return self.initial.standard
        sample = self._frames(self.speech.sample(_SAMPLE_FRAMES).utterances)
        sample = sample[:: 1 + sample.size // _SAMPLE_VALUES]
        deviations = np.sqrt(sample.var(axis=0, dtype=float) + (1e-6 if sample.dtype.kind == "f" else 1))
        return np.array([sample.mean(axis=0, dtype=float), 1 / deviations], np.float32)

    @cached_property
    def _states(self) -> np.ndarray:
        return self.alignment.states(self.acoustics)

    @cached_property
    def _kin(self) -> np.ndarray:
        """[monophone states, tied states]: the share of each tied state's frames that lie in each."""
        untied = replace(self.acoustics, tying=self.acoustics.units.untied())
        shape, aligned = (padded(untied.tying.states), len(self._log_priors)), self._states >= 0
        pairs = np.ravel_multi_index((self.alignment.states(untied)[aligned], self._states[aligned]), shape)
        counts = np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape)
        return (counts / np.maximum(counts.sum(axis=0), 1)).astype(np.float32)

    @cached_property
    def _log_priors(self) -> np.ndarray:
        states = self.acoustics.tying.states
        counts = np.bincount(self._states[self._states >= 0], minlength=states) + 1
        log_priors = np.full(padded(states), _NO_STATE, np.float32)
        log_priors[:states] = np.log(counts / counts.sum())
        return log_priors


def _all(executor: Executor, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    return list(executor.local.map(lambda _, task: task(), None, tasks))
