"""Dev, as the judge of each round."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

from asrtie._decoding.errors import Errors, counted_units, scored
from asrtie._decoding.recogniser import Recogniser, Weights
from asrtie._decoding.tuning import tune
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._scoring import Score, clearly_better, score
from asrtie._self_training.guesses import SEARCH

Texts = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Judge:
    pipeline: Pipeline
    references: Mapping[str, list[str]]
    unit: str
    executor: Executor

    def tuned(self, recogniser: Recogniser) -> tuple[Weights, Texts]:
        """The best weights, and the words under them."""
        features, inputs = self.pipeline.features, self.pipeline.inputs
        pipeline = recogniser.pipeline(features, SEARCH, recogniser.weights, self.executor, inputs)
        errors = Errors(recogniser, [self.references.get(name, []) for name in features.ids], self.unit)
        weights, heard = tune(recogniser, pipeline, SEARCH, errors, self.executor)
        return weights, {
            name: scored(recogniser, words) for name, words in zip(features.ids, heard, strict=True)
        }

    def score(self, heard: Texts, unit: str) -> Score:
        return score(self.references, heard, unit=unit)

    def cost(self, recogniser: Recogniser, heard: Texts) -> float:
        """The geometric mean of the error rates that tuning lowers."""
        units = counted_units(recogniser, self.unit)
        return prod(self.score(heard, unit).rate for unit in units) ** (1 / len(units))

    def prefers(self, recogniser: Recogniser, these: Texts, those: Texts) -> bool:
        """Clearly, and in the finest unit."""
        unit = counted_units(recogniser, self.unit)[-1]
        return clearly_better(self.score(these, unit), self.score(those, unit))
