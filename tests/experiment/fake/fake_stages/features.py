import json
from dataclasses import dataclass, field
from typing import Any

from asrtie._experiment import Kind
from asrtie._settings import Settings, plain


@dataclass(frozen=True)
class Pitch(Settings):
    on: bool = False
    low: float = 60.0


@dataclass(frozen=True)
class Own(Settings):
    data: str = "data"
    bands: tuple[float, ...] = (1.5,)
    free: dict[str, Any] = field(default_factory=dict)
    pitch: Pitch = field(default_factory=Pitch)


def run(ctx):
    (ctx.out / "feats").write_text(
        (ctx.folder("data") / "audio").read_text() + json.dumps(plain(ctx.settings))
    )


KIND = Kind(run, Own, reads={"data": ["audio"]})
