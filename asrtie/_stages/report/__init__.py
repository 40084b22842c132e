"""One HTML page about the experiment."""

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._stages.report.facts import MOST_WORST, REPORT, report_page


def run(ctx: Context) -> None:
    worst = ctx.settings["worst"]
    if not 0 <= worst <= MOST_WORST:
        raise UsageError(f"{ctx.name}.worst must be from 0 to {MOST_WORST}, not {worst}.")
    page = report_page(ctx.exp, ctx.results(), worst, ctx.allow_pipes)
    (ctx.out / REPORT).write_text(page, encoding="utf-8")
    ctx.say(f"Open {ctx.final / REPORT}")


KIND = Kind(run, version=1, summary=True)
