"""The steps of a run. A step is a stage, or, for a kind such as `decode`, a stage for one system."""

from dataclasses import dataclass, replace
from itertools import groupby

from asrtie._experiment.kind import Stage
from asrtie._experiment.recipe import Recipe


@dataclass(frozen=True)
class Step:
    name: str  # also its folder in the experiment: "tri", or "decode/tri"
    number: int  # its stage's position in the recipe
    stage: Stage
    system: str
    links: dict[str, list[str]]  # the stages that each of its settings names
    reads: dict[str, list[str]]  # patterns for the files that it reads, by earlier step


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    systems: list[str]  # those to score
    steps: list[Step]
    unneeded: list[Step]  # what only the other systems need


def make_plan(recipe: Recipe) -> Plan:
    """The steps that the chosen systems need, in the recipe's order."""
    every_system = [name for name, stage in recipe.stages.items() if stage.kind.system]
    chosen = recipe.settings.systems
    systems = [name for name in every_system if not chosen or name in chosen]
    steps: dict[str, Step] = {}
    for number, stage in enumerate(recipe.stages.values()):
        targets = [""]
        if stage.kind.each_system:
            own = stage.names("systems")
            targets = [name for name in systems if name in steps and (not own or name in own)]
        for system in targets:
            step = _make_step(recipe, number, stage, system, steps)
            steps[step.name] = step
    needed = _needed(steps, systems) if chosen else steps
    unneeded = [step for name, step in steps.items() if name not in needed]
    return Plan(recipe, systems, [step for name, step in steps.items() if name in needed], unneeded)


def last_system_first(steps: list[Step]) -> list[Step]:
    """The order to run them in. A later system is usually a better one, and its score the one awaited."""
    return [step for _, own in groupby(steps, lambda step: step.number) for step in reversed([*own])]


def without(plan: Plan, name: str) -> Plan:
    """The plan less a step and all that depends on it. A summary makes do with the rest."""
    gone, steps = {name}, []
    for step in plan.steps:
        reads = {other: patterns for other, patterns in step.reads.items() if other not in gone}
        if step.name in gone or (reads != step.reads and not step.stage.kind.summary):
            gone.add(step.name)
        else:
            steps.append(replace(step, reads=reads))
    return replace(plan, steps=steps, systems=[system for system in plan.systems if system not in gone])


def _make_step(recipe: Recipe, number: int, stage: Stage, system: str, earlier: dict[str, Step]) -> Step:
    links: dict[str, list[str]] = {}
    reads: dict[str, list[str]] = {system: ["*"]} if system else {}
    for key, patterns in stage.kind.reads.items():
        links[key] = stage.names(key) or (recipe.stages[system].names(key) if system else [])
        for name in links[key]:
            for step in earlier.values():
                if step.stage.name == name:
                    reads.setdefault(step.name, []).extend(patterns)
    if stage.kind.summary:
        reads |= {step.name: ["*"] for step in earlier.values() if step.system}
    return Step(f"{stage.name}/{system}" if system else stage.name, number, stage, system, links, reads)


def _needed(steps: dict[str, Step], systems: list[str]) -> set[str]:
    upstream: dict[str, set[str]] = {}
    for name, step in steps.items():
        upstream[name] = {name}.union(*(upstream[other] for other in step.reads))
    wanted = [name for name, step in steps.items() if step.system or name in systems]
    needed = set().union(*(upstream[name] for name in wanted))
    for name, step in steps.items():
        # A summary that would train further systems is left out.
        if step.stage.kind.summary and not any(steps[n].stage.kind.system for n in upstream[name] - needed):
            needed |= upstream[name]
    return needed
