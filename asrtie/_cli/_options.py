"""Options that several commands share."""

import click


def _names(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(",") if name.strip())


tiers_option = click.option(
    "--tiers",
    multiple=True,
    callback=_names,
    metavar="NAME,...",
    help="The tiers of TextGrid and ELAN files that hold speech; * is a wildcard.",
)
