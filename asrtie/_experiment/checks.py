"""What can be wrong between the stages of a recipe, and between a stage and the files that it names."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from asrtie._errors import AsrtieError, choices
from asrtie._experiment.kind import SYSTEM, Link, Stage
from asrtie._experiment.optional import OPTIONS
from asrtie._settings import definition

Stages = Mapping[str, Stage | None]  # in their order; None for one that could not be resolved


def wiring_faults(stages: Stages, chosen: Collection[str]) -> Iterator[str]:
    """`chosen` is the experiment's setting `systems`."""
    before: dict[str, Stage | None] = {}
    for name, stage in stages.items():
        if stage:
            for key in stage.kind.reads:
                yield from _link_faults(stage, key, before)
            if stage.kind.each_system:
                yield from _system_faults(f"{name}.systems", stage.names("systems"), before)
        before[name] = stage
    yield from _system_faults("systems", chosen, stages)


def _system_faults(setting: str, names: Collection[str], stages: Stages) -> Iterator[str]:
    valid = [name for name, stage in stages.items() if not stage or stage.kind.system]
    for name in names:
        if name not in valid:
            hint = f"It needs {OPTIONS[name]}. " if name in OPTIONS and name not in stages else ""
            yield f"{setting}: there is no system {name!r}. {hint}{choices(name, valid)}"


def _link_faults(stage: Stage, key: str, before: Stages) -> Iterator[str]:
    setting = definition(stage.kind.settings).get(key)
    link = setting.shape.mark(Link) if setting else None
    fitting = [name for name, other in before.items() if not (link and other) or other.makes == link.to]
    wanted = "a stage" if not link else "a system" if link.to == SYSTEM else f"a stage that makes {link.to}"
    if link and not link.optional and not stage.names(key):
        yield f"{stage.name}.{key} must name {wanted}."
    for name in stage.names(key):
        offer = choices(name, fitting) if fitting else "Add it to stages."
        if name not in before:
            yield f"{stage.name}.{key} is {name!r}, but no stage of that name comes before it. {offer}"
        elif name not in fitting:
            yield f"{stage.name}.{key} is {name!r}, which is not {wanted}. {offer}"


def input_faults(stages: Stages, exp: Path) -> Iterator[str]:
    """A file within the experiment need not be there yet, as an earlier stage may write it."""
    for stage in filter(None, stages.values()):
        missing = stage.missing.items()
        yield from (fault for fault, path in missing if not path.resolve().is_relative_to(exp.resolve()))
        if not stage.missing:
            faults = list(_plugin_faults(stage)) or stage.kind.check(stage.settings, list(stages))
            yield from (f"{stage.name}.{fault}" for fault in faults)


def _plugin_faults(stage: Stage) -> Iterator[str]:
    for key, (plugin, reference) in stage.plugins.items():
        try:
            plugin.digest(reference)
        except AsrtieError as error:
            yield f"{key}: {error}"
