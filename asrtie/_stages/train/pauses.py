"""The table `pauses` of a train stage."""

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._language import SILENCE
from asrtie._model.pauses import Pauses
from asrtie._stages.train.settings import TrainSettings


def asked_pauses(ctx: Context[TrainSettings], inherited: Pauses | None = None) -> Pauses:
    """Settings that are all at their defaults leave the inherited pauses as they are."""
    settings, name = ctx.settings.pauses, f"{ctx.name}.pauses"
    units = ("<sil:first>", SILENCE, "<sil:last>") if settings.separate else Pauses.units
    asked = Pauses(units, settings.edges, settings.between, merge=settings.merge)
    if inherited is None:
        return asked
    if asked == Pauses():
        return inherited
    if asked.units != inherited.units:
        raise UsageError(f"{name}.separate must be as in {ctx.settings.start}, whose units carry over.")
    return asked
