"""The command line. Command C is `command` in the module C, which is imported only when it is called.

Modules whose names start with an underscore are helpers. Results go to standard output and progress to
standard error. The exit code is 0 on success, 2 for bad usage and 1 for other errors.
"""

import ast
import importlib
import io
import os
import pkgutil
import signal
import sys
from pathlib import Path
from typing import NoReturn

import click

from asrtie._cli._allocator import keep_freed_memory
from asrtie._cli._signals import leave
from asrtie._errors import AsrtieError, UsageError, choices, in_words


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in (names := self.list_commands(ctx)):
            ctx.fail(f"There is no command {cmd_name!r}. {choices(cmd_name, names)}")
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """From the commands' source: importing them all would load most of the package."""
        stand_ins = {name: click.Command(name, help=_help_of(name)) for name in self.list_commands(ctx)}
        click.Group(commands=stand_ins).format_commands(ctx, formatter)


def _help_of(name: str) -> str | None:
    module = ast.parse(Path(__file__).with_name(f"{name}.py").read_bytes())
    functions = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    return ast.get_docstring(functions["command"])


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from asrtie._cli._version import description

        click.echo(description())
        context.exit()


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, the vector path and the extras, and exit.",
)
def group() -> None:
    """Train a speech recogniser and aligner from a few hours of transcribed speech, and use it."""


def main() -> NoReturn:
    # BLAS reads these when NumPy is first imported, and then starts no threads of its own.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    keep_freed_memory()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        code = group.main(prog_name="asrtie", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        leave(128 + signal.SIGINT, "Stopped.")
    except BrokenPipeError:
        leave(1, "")
    except AsrtieError as error:
        leave(2 if isinstance(error, UsageError) else 1, f"Error: {error}")
    except OSError as error:
        leave(1, f"Error: {in_words(error)}")
    except MemoryError:
        leave(1, "Error: out of memory. Try fewer jobs (--nj), or a smaller model.")
    sys.exit(code if isinstance(code, int) else 0)
