"""Features for every set, from its audio or from the corpus's own feats.scp."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import Context, Kind, Link
from asrtie._features import FeatureSet, Spectral, reuse
from asrtie._features.extraction import write_features
from asrtie._features.extractor import EXTRACTORS
from asrtie._features.presets import PRESETS, preset_table
from asrtie._features.settings import key_faults
from asrtie._features.sources import Archive, Audio
from asrtie._model.system import System
from asrtie._settings import Settings
from asrtie._stages._links import DataStage
from asrtie._stages._system import MODEL


@dataclass(frozen=True)
class FeatureSettings(Settings):
    """Features for every set."""

    data: DataStage = "data"
    """The stage that gives the audio."""

    preset: Annotated[str, PRESETS] = "mfcc"
    """The front end."""

    extractor: Annotated[str, EXTRACTORS] = ""
    """Your own code for the static columns, in place of the preset's energy and cepstra."""

    normalisation: Literal["mean", "variance", "none"] = "mean"
    """By speaker: of the mean (CMN), or of the mean and the variance (CMVN)."""

    pitch: bool = False
    """Three more static columns, for tonal languages."""

    telephone: bool = False
    """Simulate a line: 8 kHz, 300-3400 Hz, eight-bit mu-law."""

    override: dict[str, Any] = field(default_factory=dict)
    """Any other setting of a front end, in place of the preset's: `--set features.override.bands=30`."""

    stored: Annotated[str, Link("stored", optional=True)] = ""
    """A stored model's stage: its front end, in place of all these settings."""

    @property
    def overrides(self) -> dict[str, Any]:
        """A setting at its default leaves the preset's value."""
        common = {"normalisation": self.normalisation, "pitch": self.pitch, "telephone": self.telephone}
        return {key: v for key, v in common.items() if v != getattr(FeatureSettings, key)} | self.override

    def conflicts(self) -> Iterator[str]:
        return (f"override.{fault}" for fault in key_faults(self.override))


def _archives(data: DataDir) -> dict[str, Archive]:
    archives = {name: Archive(script) for name in data.sets if (script := data.feats(name))}
    if archives and (lacking := [name for name in data.sets if name not in archives]):
        raise AsrtieError(f"Some sets have a feats.scp, but not {', '.join(lacking)}. Give every set one.")
    return archives


def _front_end(ctx: Context[FeatureSettings], data: DataDir, archives: dict[str, Archive]) -> Spectral:
    if ctx.settings.stored:
        front_end = System.load(ctx.folder("stored") / MODEL).front_end
        if bool(archives) != (front_end.engine == "archive"):
            raise UsageError(
                f"To suit the stored model, set {ctx.settings.data}.feats = {str(not archives).lower()}."
            )
        return front_end
    overrides = ctx.settings.overrides
    if archives:
        overrides |= {"engine": "archive", "archive_dim": archives["train"].columns(data.utterances("train"))}
    front_end = Spectral.preset(ctx.settings.preset, data.sample_rate, **overrides)
    if ctx.settings.extractor:
        if archives:
            raise UsageError(
                f"{ctx.name}.extractor needs audio, but the features come from feats.scp. Unset it."
            )
        front_end = front_end.extracting(ctx.settings.extractor)
    return front_end


def run(ctx: Context[FeatureSettings]) -> None:
    data = DataDir(ctx.folder("data"))
    archives = _archives(data)
    front_end = _front_end(ctx, data, archives)
    audio = Audio(ctx.allow_pipes, allow_upsampling=True)
    reusable = not archives and not front_end.extractor  # a user's code may change under the same name
    earlier = [path for folder in ctx.earlier for path in sorted(folder.glob("*/"))]
    for name in data.sets:
        utterances = data.utterances(name)
        keys = reuse.keys_of(utterances, front_end, str(KIND.version), ctx.executor) if reusable else {}
        source = reuse.Reusing.of(archives.get(name, audio), keys, earlier)
        if source.places:
            ctx.say(f"{name}: {len(source.places)} of {len(utterances)} utterances had been analysed before")
        skipped = write_features(
            ctx.out / name,
            front_end,
            utterances,
            ctx.executor,
            source,
            final_folder=ctx.final / name,
            keep_statics=bool(keys),
            progress=partial(ctx.progress, what=name),
        )
        for utterance, reason in skipped.items():
            ctx.skip(name, utterance, reason)
        features = FeatureSet(ctx.out / name)
        lengths = features.lengths
        if keys:
            reuse.write_index(features, keys)
        if name == "train" and not len(lengths):
            first = next(iter(skipped.values()), "the set is empty")
            raise AsrtieError(f"No training utterance gave features; the first: {first}. Check the corpus.")
        ctx.log(f"{name}: {len(lengths)} utterances, {lengths.sum()} frames of {front_end.dim} columns")


def _inputs(ctx: Context[FeatureSettings]) -> Iterable[Path | str]:
    """The audio or the archives themselves, whose names alone stand in the data stage's files."""
    data = DataDir(ctx.folder("data"))
    entries = (entry for archive in _archives(data).values() for entry in archive.entries.values())
    return sorted({entry.file for entry in entries}) or data.audio_files()


def _check(settings: FeatureSettings, stages: Sequence[str]) -> Iterator[str]:
    try:
        yield from (
            f"preset: {settings.preset}: {fault}" for fault in key_faults(preset_table(settings.preset))
        )
    except UsageError as error:
        yield f"preset: {error}"


KIND = Kind(
    run,
    FeatureSettings,
    version=2,
    reads={"data": ["*/wav.scp", "*/segments", "*/utt2spk", "*/feats.scp"], "stored": [MODEL]},
    inputs=_inputs,
    check=_check,
    facts=lambda ctx: {"sample rate": str(DataDir(ctx.folder("data")).sample_rate)},
)
