"""A kind of stage that a user wrote, and the small part of `Context` that it sees."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asrtie._errors import UsageError, choices
from asrtie._experiment.context import Context
from asrtie._experiment.kind import SYSTEM, Kind, kind_names
from asrtie._plugins import Plugin, blaming, stored_name
from asrtie._settings import Settings, definition

STAGES = Plugin("kind of stage", "asrtie.stages", kind_names)


class StageContext:
    """What the `run` of a user's stage is given."""

    def __init__(self, context: Context[Any]) -> None:
        self._context = context

    @property
    def settings(self) -> Any:
        """An instance of the stage's SETTINGS, checked, with its paths resolved."""
        return self._context.settings

    @property
    def out(self) -> Path:
        """An empty folder to fill. It is renamed when `run` returns, so write no paths that lead into it."""
        return self._context.out

    @property
    def seed(self) -> int:
        """The experiment's seed, for any random numbers."""
        return self._context.seed

    def folder(self, setting: str) -> Path:
        """The folder of the earlier stage that a setting in READS names. Change nothing there."""
        return self._context.folder(setting)

    def say(self, text: str) -> None:
        """Show a line to the user, and keep it in the log."""
        self._context.say(text)


def user_kind(reference: str) -> Kind:
    part = STAGES.load(reference, "run")
    settings: Any = getattr(part, "SETTINGS", Settings)
    reads, makes = getattr(part, "READS", ()), getattr(part, "MAKES", "")
    with blaming(reference):
        if faults := list(_faults(settings, reads, makes)):
            raise UsageError("\n".join(f"{reference}: {fault}" for fault in faults))

    def run(ctx: Context[Any]) -> None:
        with blaming(reference):
            part.run(StageContext(ctx))

    return Kind(
        run,
        settings,
        reads={key: ["*"] for key in reads},
        inputs=lambda ctx: _paths(ctx.settings),
        facts=lambda ctx: {f"the code of {stored_name(reference)}": STAGES.digest(reference)},
        makes=makes,
        system=makes == SYSTEM,
    )


def _faults(settings: Any, reads: Any, makes: Any) -> Iterator[str]:
    is_settings = isinstance(settings, type) and issubclass(settings, Settings)
    if not is_settings or not (settings is Settings or hasattr(settings, "__dataclass_fields__")):
        yield "SETTINGS must be a dataclass that derives from asrtie.Settings."
        return
    own = definition(settings)
    yield from (f"the setting {key} needs a default." for key in own if own[key].required)
    if isinstance(reads, str) or not all(key in own and own[key].shape.base is str for key in reads):
        yield f'READS must list settings of type str, which name stages, as in ["lang"]; not {reads!r}.'
    if makes and makes not in (known := [SYSTEM, *kind_names()]):
        yield f"MAKES cannot be {makes!r}. {choices(str(makes), known)}"


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    value = vars(value) if isinstance(value, Settings) else value
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else ():
        yield from _paths(part)
