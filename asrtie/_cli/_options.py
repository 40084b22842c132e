"""Options that several commands share."""

from pathlib import Path

import click

from asrtie._executor import MAX_JOBS

PATH = click.Path(path_type=Path)


def _names(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(",") if name.strip())


tiers_option = click.option(
    "--tiers",
    multiple=True,
    callback=_names,
    metavar="NAME,...",
    help="The tiers of TextGrid and ELAN files that hold speech; * is a wildcard.",
)
formats_option = click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(["textgrid", "eaf", "ctm", "json"], case_sensitive=False),
    help="What to write; give it again for several.  [textgrid]",
)
jobs_option = click.option(
    "--nj", type=click.IntRange(1, MAX_JOBS), metavar="N", help="Parallel jobs.  [the CPUs allotted]"
)
pipes_option = click.option("--allow-pipes", is_flag=True, help="Run the shell commands in wav.scp.")
upsampling_option = click.option(
    "--allow-upsampling", is_flag=True, help="Accept audio sampled below the model's rate."
)
lexicon_option = click.option(
    "--lexicon", type=PATH, metavar="FILE", help="More pronunciations; these come first."
)
