"""The settings that a train stage refuses before it does any work."""

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._experiment.settings import flatten

_WIDEST_CONTEXT = 50


def check_settings(ctx: Context) -> None:
    settings, name = ctx.settings, ctx.name
    if min(settings["iterations"], settings["grow_until"], len(settings["beams"]), *settings["beams"]) <= 0:
        raise UsageError(f"{name}.iterations, {name}.grow_until and {name}.beams must be above 0.")
    for key, value in flatten(settings):
        if isinstance(value, int | float) and value < 0:
            raise UsageError(f"{name}.{key} must not be below 0.")
    if settings["lda"]["context"] > _WIDEST_CONTEXT:
        raise UsageError(f"{name}.lda.context must be at most {_WIDEST_CONTEXT}.")
    if settings["emissions"]["kind"] == "streams":
        raise UsageError(
            f"{name}.emissions.kind is the kind of each stream. The front end makes the streams."
        )
    if settings["allophones"] and (settings["tree"] or settings["topology"]):
        raise UsageError(f"{name}.allophones takes the place of {name}.tree and {name}.topology. Unset them.")
    needs_start = {
        "tree": settings["tree"],
        "lda.dim": settings["lda"]["dim"],
        "pronunciations": settings["pronunciations"],
        "pauses.gaps": settings["pauses"]["gaps"] == "keep",
        "adaptation.iterations": settings["adaptation"]["iterations"],
    }
    for key, value in needs_start.items():
        if value and not settings["start"]:
            raise UsageError(f"{name}.{key} needs an alignment: set {name}.start to an earlier system.")
