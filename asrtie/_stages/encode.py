"""A pretrained encoder's frames for every set. Sound that it has met before is not encoded again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from asrtie._corpus import DataDir
from asrtie._encoder import pretrained
from asrtie._encoder.front_end import Encoder
from asrtie._encoder.store import Encoded, write_encoded
from asrtie._errors import AsrtieError
from asrtie._experiment import Context, Kind, Link
from asrtie._features.sources import Audio
from asrtie._model.system import System
from asrtie._settings import Range, Settings
from asrtie._stages._links import DataStage
from asrtie._stages._system import MODEL


@dataclass(frozen=True)
class EncodeSettings(Settings):
    """Runs a frozen pretrained encoder over every set. `--encoder` adds this stage to a recipe."""

    data: DataStage = "data"
    """The stage that gives the audio."""

    name: str = ""
    """OWNER/NAME or OWNER/NAME@REVISION on the Hugging Face hub, or a folder's full path."""

    layers: tuple[Annotated[int, Range(1)], ...] = ()
    """The layers to keep, from 1, for `encoder` to choose among; none means four of the upper half."""

    exact: bool = False
    """Multiply in float32, not in eight bits: about three times as slow."""

    stored: Annotated[str, Link("stored", optional=True)] = ""
    """A stored model's stage: its encoder, in place of these settings. If it has none, nothing is made."""


def run(ctx: Context[EncodeSettings]) -> None:
    data, settings = DataDir(ctx.folder("data")), ctx.settings
    if not (encoder := _encoder(ctx, data)):
        return
    if any(map(data.feats, data.sets)):
        raise AsrtieError(f"An encoder needs audio, not feats.scp. Unset {settings.data}.feats.")
    ctx.log(f"Layers {encoder.layers} of {encoder.name} {encoder.revision}, checksum {encoder.checksum}")
    ctx.checkpoint.save({})  # so that the files made so far outlast a kill
    earlier = [path for folder in ctx.earlier for path in sorted(folder.glob("*/"))]
    for name in data.sets:
        outcomes = write_encoded(
            ctx.out / name,
            encoder,
            data.utterances(name),
            ctx.executor,
            Audio(ctx.allow_pipes),
            [*earlier, ctx.out / "train"],  # dev may be borrowed from it
            partial(ctx.progress, what=name),
        )
        for utterance, outcome in outcomes.items():
            if isinstance(outcome, str):
                ctx.skip(name, utterance, outcome)
        if reused := sum(isinstance(outcome, Encoded) and outcome.reused for outcome in outcomes.values()):
            ctx.say(f"{name}: {reused} of {len(outcomes)} utterances had been encoded before")


def _encoder(ctx: Context[EncodeSettings], data: DataDir) -> Encoder | None:
    settings = ctx.settings
    if settings.stored:
        own = System.load(ctx.folder("stored") / MODEL).acoustics.network_front_end
        return replace(own, averaged=False) if isinstance(own, Encoder) else None
    encoder = Encoder.named(settings.name, ctx.say, settings.exact, settings.layers)
    return replace(encoder, rate=min(encoder.rate, data.sample_rate))


def _check(settings: EncodeSettings, stages: Sequence[str]) -> Iterator[str]:
    try:
        if not settings.stored and (found := pretrained.in_folder(settings.name)):
            Encoder.check(found, settings.name)
    except AsrtieError as error:
        yield f"name: {error}"


def _inputs(ctx: Context[EncodeSettings]) -> Iterable[Path | str]:
    """An encoder from the hub stays at the revision that the stage's output records."""
    found = None if ctx.settings.stored else pretrained.in_folder(ctx.settings.name)
    return [*DataDir(ctx.folder("data")).audio_files(), *(found.files if found else ())]


KIND = Kind(
    run,
    EncodeSettings,
    reads={"data": ["*/wav.scp", "*/segments"], "stored": [MODEL]},
    inputs=_inputs,
    facts=lambda ctx: {"sample rate": str(DataDir(ctx.folder("data")).sample_rate)},
    check=_check,
)
