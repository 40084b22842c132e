"""A model from outside the experiment, for later stages to continue from. Its folder holds model.npz."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from asrtie._experiment import Context, Kind
from asrtie._model.encoders import with_encoder_loaded
from asrtie._model.system import System
from asrtie._settings import Settings
from asrtie._stages._system import MODEL


@dataclass(frozen=True)
class StoredSettings(Settings):
    """Brings in a stored model, for later stages to continue from."""

    model: Path | None = None
    """Its file."""

    encoder: str = ""
    """A folder's full path or a name to read its pretrained encoder from, if that has moved."""


def run(ctx: Context[StoredSettings]) -> None:
    assert ctx.settings.model
    with_encoder_loaded(System.load(ctx.settings.model), ctx.settings.encoder, ctx.say).save(ctx.out / MODEL)


def _check(settings: StoredSettings, stages: Sequence[str]) -> Iterator[str]:
    if not settings.model or os.path.isdir(settings.model):
        yield "model must name the file of a stored model, such as exp/decode/net/model.npz."


KIND = Kind(run, StoredSettings, inputs=lambda ctx: [ctx.settings.model], check=_check)
