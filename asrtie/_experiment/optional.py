"""The stages that join any recipe once it names a pretrained encoder."""

import os
from collections.abc import Iterator, Mapping

from asrtie._experiment.kind import Stage, kind_names

KEY = "encode.name"
STAGES = ("encode", "encoder")


def encoder_setting(encoder: str | os.PathLike[str]) -> str:
    """What --encoder stands for. A folder must be found again from any other."""
    folder = os.path.expanduser(encoder)
    return os.path.abspath(folder) if os.path.isdir(folder) else os.fspath(encoder)


def with_encoder(names: list[str]) -> list[str]:
    """Encoding comes early, so that a failed download wastes no training."""
    names = list(names)
    if "encoder" not in names:
        names.insert(names.index("decode") if "decode" in names else len(names), "encoder")
    if "encode" not in names:
        earlier = names[: names.index("encoder")]
        names.insert(earlier.index("features") + 1 if "features" in earlier else len(earlier), "encode")
    return names


def clashes(stages: Mapping[str, Stage | None]) -> Iterator[str]:
    """A recipe may have given their names to stages of other kinds."""
    for name in STAGES:
        if (stage := stages[name]) and stage.kind_name != name and stage.kind_name in kind_names():
            yield (
                f"--encoder adds a stage named {name}, but the recipe has one of the kind {stage.kind_name}. "
                "Give that one another name."
            )
