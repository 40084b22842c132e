"""The table `pauses` of a train stage."""

from asrtie._errors import UsageError, check_choice
from asrtie._experiment import Context
from asrtie._language import SILENCE
from asrtie._model.pauses import Pauses

_GAPS = ("free", "detect", "keep")


def asked_pauses(ctx: Context, inherited: Pauses | None = None) -> Pauses:
    """Settings that are all at their defaults leave the inherited pauses as they are."""
    settings, name = ctx.settings["pauses"], f"{ctx.name}.pauses"
    check_choice(f"{name}.gaps", settings["gaps"], _GAPS)
    if not (0 <= settings["edges"] <= 1 and 0 <= settings["between"] <= 1):
        raise UsageError(f"{name}.edges and {name}.between are probabilities, from 0 to 1.")
    units = ("<sil:first>", SILENCE, "<sil:last>") if settings["separate"] else Pauses.units
    asked = Pauses(units, settings["edges"], settings["between"], merge=settings["merge"])
    if inherited is None:
        return asked
    if asked == Pauses():
        return inherited
    if asked.units != inherited.units:
        raise UsageError(f"{name}.separate must be as in {ctx.settings['start']}, whose units carry over.")
    return asked
