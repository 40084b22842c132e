"""Classes of units, for codebooks of their own; and rare units, which share a common one's models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from asrtie._errors import UsageError, choices
from asrtie._model.tying import CENTRE, SLOT, Tying
from asrtie._model.units import Units
from asrtie._questions import FeatureTable
from asrtie._training.cluster import agglomerate
from asrtie._training.objectives import ContextStats


def _base_models(stats: ContextStats, units: Units) -> np.ndarray:
    """A table[units, slots], in which each base unit holds the frames of all its variants."""
    count, slots = len(units.names), int(stats.contexts[:, SLOT].max()) + 1
    groups = np.array(units.bases)[stats.contexts[:, CENTRE]] * slots + stats.contexts[:, SLOT]
    return stats.sums.pooled(groups, count * slots).reshape(count, slots, -1)


def clustered_classes(stats: ContextStats, units: Units, count: int) -> np.ndarray:
    """Each unit's class, by bottom-up clustering. Units never heard join the first class."""
    table = _base_models(stats, units)
    heard = np.flatnonzero(table[:, :, 0].any(axis=1))
    classes = np.full(len(table), heard[0])
    classes[heard] = heard
    for merge in islice(agglomerate(stats.sums, table[heard]), max(len(heard) - count, 0)):
        classes[classes == heard[merge.absorbed]] = heard[merge.kept]
    return classes[list(units.bases)]


def ruled_classes(rules: Sequence[str], units: Units, table: FeatureTable | None, where: str) -> np.ndarray:
    """Each unit's class: the first rule that it meets, or else one more.

    A rule is `tier = value value ...`, where the tier is one of the table's, or `unit`.
    """
    tiers: dict[str, Mapping[str, str]] = {"unit": {name: name for name in units.names}}
    if table:
        tiers |= {tier: {u: row[i] for u, row in table.rows.items()} for i, tier in enumerate(table.tiers)}
    classes = np.full(len(units.names), len(rules))
    for number, rule in reversed(list(enumerate(rules))):
        tier, _, values = rule.partition("=")
        if (tier := tier.strip().lower()) not in tiers:
            raise UsageError(
                f'{where}: write {rule!r} as "tier = value value ...", where the tier is '
                f"`unit` or a column of lang.table. {choices(tier, tiers)}"
            )
        wanted = (values if tier == "unit" else values.lower()).split()
        if not (members := [units.index[unit] for unit, value in tiers[tier].items() if value in wanted]):
            listed = " ".join(sorted(set(tiers[tier].values())))
            raise UsageError(f"{where}: no unit meets {rule!r}. The values there are: {listed}")
        classes[members] = number
    return classes


def state_classes(tying: Tying, units: Units, classes: np.ndarray) -> np.ndarray:
    """Each state's class, numbered from 0. A state that several units reach goes with the first."""
    found = np.full(tying.states, -1)
    nodes = tying.nodes.tolist()
    for unit, topology in enumerate(units.topologies):
        waiting = list(set(tying.roots[unit, : topology.slots].tolist()))
        while waiting:
            if (reference := waiting.pop()) >= 0:
                question, yes, no = nodes[reference]
                settled = tying.keys[question] == CENTRE
                waiting += [yes if tying.members[question, unit] else no] if settled else [yes, no]
            elif found[~reference] < 0:
                found[~reference] = classes[unit]
    return np.unique(found, return_inverse=True)[1].astype(np.int32)


def merged_rare(stats: ContextStats, units: Units, uses: np.ndarray, fewest: int) -> Units:
    """Each base unit that is used, but fewer than `fewest` times, takes the base of its nearest common one.

    It then shares that unit's monophone and tree roots, but keeps its name in lexicons and alignments.
    """
    table, bases, speech = _base_models(stats, units), np.array(units.bases), np.array(units.speech)
    uses = np.bincount(bases, uses, len(bases)) * speech
    for unit in np.flatnonzero((uses > 0) & (uses < fewest)):
        alike = [topology.slots == units.topologies[unit].slots for topology in units.topologies]
        if len(common := np.flatnonzero((uses >= fewest) & alike)):
            bases[bases == unit] = common[stats.sums.losses(table, int(unit), common).argmin()]
    return replace(units, bases=tuple(bases.tolist()))
