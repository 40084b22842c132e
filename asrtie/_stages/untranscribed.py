"""Untranscribed recordings, as a data stage with the one set `untranscribed`.

unused.tsv lists what gave no speech. That stops no run: such a folder holds whatever was recorded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from asrtie._aligning.frames import bounded, seconds
from asrtie._corpus import Corpus, DataDir, Reading, UtteranceSet, read_set, screen
from asrtie._corpus.data_dir import write_set, write_summary
from asrtie._corpus.samples import audio_files
from asrtie._errors import AsrtieError
from asrtie._experiment import Context, Kind
from asrtie._features import Spectral
from asrtie._features.sources import Audio
from asrtie._formats.atomic import update_text
from asrtie._formats.tsv import tsv
from asrtie._self_training import cutting
from asrtie._settings import Settings
from asrtie._stages._links import DataStage

SET, UNUSED = "untranscribed", "unused.tsv"


@dataclass(frozen=True)
class UntranscribedSettings(Settings):
    """Cuts untranscribed recordings into utterances. `--untranscribed` adds this stage to a recipe."""

    data: DataStage = "data"
    """The stage that gives the corpus. What it holds of these recordings is left out."""

    folder: Path | None = None
    """Audio files of any length, or a Kaldi data directory. No transcript in it is used."""

    speaker: str = ""
    """Where an audio file's name gives its speaker, as in `data.speaker`."""

    def conflicts(self) -> Iterator[str]:
        if not self.folder:
            yield "folder must name the untranscribed audio."


def run(ctx: Context[UntranscribedSettings]) -> None:
    data, found = DataDir(ctx.folder("data")), _read(ctx)
    if any(map(data.feats, data.sets)):
        raise AsrtieError(f"Untranscribed audio cannot join feats.scp. Unset {ctx.settings.data}.feats.")
    if not found.utterances:
        raise AsrtieError(
            f"{ctx.settings.folder}: there is no audio here. Give the folder of the recordings."
        )
    screened = screen(found.utterances, ctx.executor, ctx.allow_pipes, need_text=False, strict=False)
    usable = [bounded(u, screened.info[u.recording].duration) for u in screened.usable]
    new = list(cutting.beyond(usable, (u for name in data.sets for u in data.utterances(name))))
    if known := sum(map(seconds, usable)) - sum(map(seconds, new)):
        ctx.say(f"{known / 60:.1f} min are already in the corpus, or too short to learn from.")

    front_end, cut = Spectral.preset("mfcc", data.sample_rate), []
    unused = [(u.audio, screened.skipped[u.id]) for u in found.utterances if u.id in screened.skipped]
    outcomes = ctx.executor.map(cutting.speech_in, (front_end, Audio(ctx.allow_pipes, True)), new)
    for utterance, outcome in zip(new, ctx.progress(outcomes, len(new)), strict=True):
        if isinstance(outcome, str):
            unused.append((utterance.audio, outcome))
        else:
            cut += outcome
    if unused := [*dict.fromkeys(unused), *found.remarks.unused.items()]:
        update_text(ctx.out / UNUSED, tsv([("file", "reason"), *unused]))
        ctx.say(f"{len(unused)} files gave nothing. They are listed in {ctx.final / UNUSED}")

    utterances = [replace(u, text=None) for u in cutting.with_voices(cut, front_end.shift)]
    write_set(ctx.out, SET, utterances, UtteranceSet())
    write_summary(ctx.out, [SET], data.sample_rate, Corpus({}, None, None, None, None))
    ctx.say(f"{SET}: {len(utterances)} utterances, {sum(map(seconds, utterances)) / 60:.1f} min")


def _read(ctx: Context[UntranscribedSettings]) -> UtteranceSet:
    assert ctx.settings.folder
    reading = Reading(allow_pipes=ctx.allow_pipes, speaker=ctx.settings.speaker, transcripts=False)
    return read_set(ctx.settings.folder, reading)


def _inputs(ctx: Context[UntranscribedSettings]) -> list[Path | str]:
    """The corpus's audio counts too, as copies of it are left out."""
    found = _read(ctx)
    return [*found.sources, *audio_files(found.utterances), *DataDir(ctx.folder("data")).audio_files()]


KIND = Kind(
    run,
    UntranscribedSettings,
    reads={"data": ["corpus.json", "*/wav.scp", "*/segments"]},
    inputs=_inputs,
    makes="data",
)
