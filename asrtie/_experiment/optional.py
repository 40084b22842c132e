"""The stages that join any recipe once it names a pretrained encoder."""

import os

KEY = "encode.name"
STAGES = ("encode", "encoder")


def encoder_setting(encoder: str | os.PathLike[str]) -> str:
    """What --encoder stands for. A folder must be found again from any other."""
    folder = os.path.expanduser(encoder)
    return os.path.abspath(folder) if os.path.isdir(folder) else os.fspath(encoder)


def with_encoder(names: list[str]) -> list[str]:
    """Encoding comes early, so that a failed download wastes no training."""
    names = list(names)
    if "encode" not in names:
        names.insert(
            next((i + 1 for i, name in enumerate(names) if name == "features"), len(names)), "encode"
        )
    if "encoder" not in names:
        names.insert(names.index("decode") if "decode" in names else len(names), "encoder")
    return names
