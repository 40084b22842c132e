"""Experiments: a recipe's stages, run in a folder so that only what changed is redone.

recipe, settings   what to run, and with which values
checks             what can be wrong between its stages
kind, context      what a stage declares, and what it is given
user_stage         a kind that a user wrote
plan               the steps that the chosen systems need
record, hashes     what each step was made from
experiment         which steps are current, and why the others are not
runner, launch     making the others
folder, lock       keeping the folder sound, whenever a run is killed
"""

from typing import TYPE_CHECKING, Any

from asrtie._experiment.context import Context
from asrtie._experiment.kind import SYSTEM, Kind, Link

if TYPE_CHECKING:
    from asrtie._experiment.launch import run_recipe
else:

    def run_recipe(*arguments: Any, **options: Any) -> Any:
        from asrtie._experiment import launch  # spares --help the runner, and all that it reads and scores

        return launch.run_recipe(*arguments, **options)


__all__ = ["SYSTEM", "Context", "Kind", "Link", "run_recipe"]
