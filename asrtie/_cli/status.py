"""`asrtie status`: which stages are current."""

from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._experiment.status import stage_states


@click.command("status")
@click.argument("exp", type=PATH)
def command(exp: Path) -> None:
    """Show which stages are done, stale (and why) or missing."""
    states = stage_states(exp)
    width = max(map(len, states))
    for number, (name, state) in enumerate(states.items()):
        click.echo(f"{number:>2}  {name:<{width}}  {state.word:<7}  {state.why}".rstrip())
