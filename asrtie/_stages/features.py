"""Features for every set, from its audio or from the corpus's own feats.scp."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError
from asrtie._experiment import Context, Kind
from asrtie._features import FeatureSet, FrontEnd
from asrtie._features.extraction import write_features
from asrtie._features.sources import Archive, Audio


def _overrides(ctx: Context) -> dict[str, object]:
    common = {key: ctx.settings[key] for key in ("normalisation", "pitch", "telephone")}
    return common | ctx.settings["override"]


def _archives(data: DataDir) -> dict[str, Archive]:
    archives = {name: Archive(script) for name in data.sets if (script := data.feats(name))}
    if archives and (lacking := [name for name in data.sets if name not in archives]):
        raise AsrtieError(f"Some sets have a feats.scp, but not {', '.join(lacking)}. Give every set one.")
    return archives


def run(ctx: Context) -> None:
    data = DataDir(ctx.folder("data"))
    overrides, archives = _overrides(ctx), _archives(data)
    if archives:
        overrides |= {"engine": "archive", "archive_dim": archives["train"].columns(data.utterances("train"))}
    front_end = FrontEnd.preset(ctx.settings["preset"], data.sample_rate, **overrides)
    audio = Audio(ctx.allow_pipes, allow_upsampling=True)
    for name in data.sets:
        skipped = write_features(
            ctx.out / name,
            front_end,
            data.utterances(name),
            ctx.executor,
            archives.get(name, audio),
            final_folder=ctx.final / name,
            progress=partial(ctx.progress, what=name),
        )
        for utterance, reason in skipped.items():
            ctx.skip(name, utterance, reason)
        lengths = FeatureSet(ctx.out / name).lengths
        if name == "train" and not len(lengths):
            first = next(iter(skipped.values()), "the set is empty")
            raise AsrtieError(f"No training utterance gave features; the first: {first}. Check the corpus.")
        ctx.log(f"{name}: {len(lengths)} utterances, {lengths.sum()} frames of {front_end.dim} columns")


def _inputs(ctx: Context) -> Iterable[Path | str]:
    """The audio or the archives themselves, whose names alone stand in the data stage's files."""
    data = DataDir(ctx.folder("data"))
    entries = (entry for archive in _archives(data).values() for entry in archive.entries.values())
    return sorted({entry.file for entry in entries}) or data.audio_files()


KIND = Kind(
    run,
    version=1,
    reads={"data": ["*/wav.scp", "*/segments", "*/utt2spk", "*/feats.scp"]},
    inputs=_inputs,
    facts=lambda ctx: {"sample rate": str(DataDir(ctx.folder("data")).sample_rate)},
)
