"""Times question clustering and tree growth on generated statistics.

python benchmarks/tree.py [JOBS]
"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from asrtie._core import vector
from asrtie._executor import Threads
from asrtie._model.tying import LEFT, RIGHT
from asrtie._training.cluster import cluster_questions
from asrtie._training.objectives import ContextStats, GaussianStats
from asrtie._training.tree import Ask, grow_tree

DIM, SLOTS = 39, 3
# Units, seen triphones, questions, leaves.
CASES = [(50, 20_000, 200, 2_000), (300, 100_000, 1_000, 10_000)]


class CountingThreads(Threads):
    """Counts the questions that the compiled search scores."""

    evaluations = 0

    def map(self, function: Callable, shared: Any, items: Iterable) -> Iterator:
        for rows, splits in super().map(function, shared, items):
            self.evaluations += int(splits["evaluations"].sum())
            yield rows, splits


def generate(rng: np.random.Generator, units: int, triphones: int) -> ContextStats:
    """Each column of a context shifts its mean, and a few contexts have most of the frames."""
    left, centre, right = np.unravel_index(
        np.sort(rng.choice(units**3, triphones, replace=False)), (units,) * 3
    )
    columns = [np.repeat(column, SLOTS) for column in (left, centre, right, np.ones(triphones))]
    contexts = np.column_stack([*columns, np.tile(np.arange(SLOTS), triphones)]).astype(np.int32)
    means = sum(rng.normal(0, 0.3, (units, DIM))[column] for column in contexts.T)
    frames = np.ceil(rng.lognormal(2, 1.2, (len(contexts), 1)))
    means += rng.normal(size=(len(contexts), DIM)) / np.sqrt(frames)
    sums = np.hstack([frames, frames * means, frames * means**2 + frames - 1])
    return ContextStats(contexts, GaussianStats(sums, np.full(DIM, 0.01)))


def measure(units: int, triphones: int, questions: int, leaves: int, jobs: int | None) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    stats = generate(rng, units, triphones)
    # Random classes of up to half the units: harder than phonetic ones, most of which are small.
    classes = [rng.choice(units, rng.integers(1, units // 2), replace=False) for _ in range(questions // 2)]
    asks = [Ask("", key, frozenset(members.tolist())) for members in classes for key in (LEFT, RIGHT)]
    roots = np.arange(units * SLOTS, dtype=np.int32).reshape(units, SLOTS)
    executor = CountingThreads(jobs)

    start = time.perf_counter()
    cluster_questions(stats, units)
    clustered, cpu = time.perf_counter(), time.process_time()
    tying = grow_tree(stats, asks, roots, (), leaves, 0, 20, executor)
    wall, cpu = time.perf_counter() - clustered, time.process_time() - cpu
    return {
        "path": vector.PATHS[vector.current()],
        "jobs": executor.jobs,
        "units": units,
        "contexts": len(stats.contexts),
        "questions": len(asks),
        "leaves": tying.states,
        "cluster_s": round(clustered - start, 3),
        "grow_s": round(wall, 3),
        "grow_cpu_s": round(cpu, 3),
        "evaluations_per_s": round(executor.evaluations / wall),
    }


def main() -> None:
    rows = [measure(*case, int(sys.argv[1]) if len(sys.argv) > 1 else None) for case in CASES]
    for line in (rows[0], *(row.values() for row in rows)):
        print(*line, sep="\t")


if __name__ == "__main__":
    main()
