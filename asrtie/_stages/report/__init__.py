"""One HTML page about the experiment."""

from dataclasses import dataclass
from typing import Annotated

from asrtie._experiment import Context, Kind
from asrtie._settings import Range, Settings
from asrtie._stages.report.facts import MOST_WORST, REPORT, report_page


@dataclass(frozen=True)
class ReportSettings(Settings):
    """One HTML page about the experiment."""

    worst: Annotated[int, Range(0, MOST_WORST)] = 6
    """Utterances to show with spectrogram and alignment; 0 keeps all audio out of the page."""


def run(ctx: Context[ReportSettings]) -> None:
    page = report_page(ctx.exp, ctx.results(), ctx.settings.worst, ctx.allow_pipes)
    (ctx.out / REPORT).write_text(page, encoding="utf-8")
    ctx.say(f"Open {ctx.final / REPORT}")


KIND = Kind(run, ReportSettings, version=2, summary=True)
