"""The state of each stage of an experiment, found without changing anything."""

from pathlib import Path

from asrtie._experiment.experiment import Experiment, State
from asrtie._experiment.folder import Setup


def stage_states(exp: Path) -> dict[str, State]:
    experiment = Experiment(exp, Setup.read(exp))
    plan = experiment.plan
    steps: dict[str, dict[str, State]] = {name: {} for name in plan.recipe.stages}
    for step in plan.steps + plan.unneeded:
        steps[step.stage.name][step.system] = experiment.examine(step)
    needed = {step.stage.name for step in plan.steps}
    states = {name: _combine(by_system) for name, by_system in steps.items()}
    for name in states.keys() - needed:
        states[name].reasons.insert(0, f"not needed for systems={','.join(plan.systems)}")
    return states


def _combine(by_system: dict[str, State]) -> State:
    """A stage that runs for each system is still one stage to the user."""
    if "" in by_system:
        return by_system[""]
    words = {state.word for state in by_system.values()}
    if words <= {"missing"}:
        return State("missing", [])
    reasons = [
        f"for {system}, {reason}"
        for system, state in by_system.items()
        if state.word != "done"
        for reason in state.reasons or ["it has not been run"]
    ]
    return State("stale" if reasons else "done", reasons)
