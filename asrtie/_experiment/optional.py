"""The stages that join any recipe once it names a pretrained encoder, or untranscribed audio."""

import os
from collections.abc import Collection, Iterator, Mapping

from asrtie._experiment.kind import Stage, kind_names
from asrtie._formats.toml import Table

KEY, UNTRANSCRIBED, SELFTRAIN = "encode.name", "untranscribed.folder", "selftrain"
_MORE_FEATURES, _MORE_INPUTS = "untranscribed-features", "untranscribed-encode"
OPTIONS = {  # that add each stage
    **dict.fromkeys(("encode", "encoder"), "--encoder"),
    **dict.fromkeys(("untranscribed", _MORE_FEATURES, _MORE_INPUTS, SELFTRAIN), "--untranscribed"),
}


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


def with_untranscribed(names: list[str], encoded: bool) -> list[str]:
    """They come after every system, so the stages before them keep their numbers."""
    added = ["untranscribed", _MORE_FEATURES, *[_MORE_INPUTS] * encoded, SELFTRAIN]
    place = min(names.index(name) if name in names else len(names) for name in (SELFTRAIN, "decode"))
    return [*names[:place], *(name for name in added if name not in names), *names[place:]]


def self_training_tables(earlier: Mapping[str, Stage | None], chosen: Collection[str]) -> dict[str, Table]:
    """Tables that fit those stages to the last system, of those that were chosen if any were."""
    systems = [stage for stage in earlier.values() if stage and stage.kind.system]
    if not systems:
        return {}
    start = ([each for each in systems if each.name in chosen] or systems)[-1]

    def named(stage: Stage | None, key: str) -> str:
        return next(iter(stage.names(key)), "") if stage else ""

    def tree(stage: Stage | None, steps: int) -> str:
        found = (
            steps and stage and (named(stage, "tree") or tree(earlier.get(named(stage, "start")), steps - 1))
        )
        return found or ""

    features, inputs = named(start, "features") or "features", named(start, "inputs")
    links = {"start": start.name, "lang": named(start, "lang") or "lang", "features": features}
    links |= {"tree": tree(start, len(systems)), "inputs": inputs, "more_inputs": inputs and _MORE_INPUTS}
    encode = next(
        (name for name, stage in earlier.items() if stage and stage.kind_name == "encode"), "encode"
    )
    return {
        "untranscribed": {"data": named(earlier.get(features), "data") or "data"},
        _MORE_FEATURES: {"like": features, "data": "untranscribed"},
        _MORE_INPUTS: {"like": inputs or encode, "data": "untranscribed"},
        SELFTRAIN: dict(links),
    }


def clashes(stages: Mapping[str, Stage | None], option: str) -> Iterator[str]:
    """A recipe may have given the names of an option's stages to stages of other kinds."""
    for name in (name for name in kind_names() if OPTIONS.get(name) == option):
        if (stage := stages[name]) and stage.kind_name != name and stage.kind_name in kind_names():
            yield (
                f"{option} adds a stage named {name}, but the recipe has one of the kind {stage.kind_name}. "
                "Give that one another name."
            )
