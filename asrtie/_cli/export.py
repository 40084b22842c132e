"""`asrtie export`: a model for Kaldi, or its training frames' states for any other tool."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._cli._source import find_model, system_option
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment.record import Record
from asrtie._export import frontend, kaldi
from asrtie._export.ids import Ids
from asrtie._export.labels import Aligned, write_labels
from asrtie._features import FeatureSet
from asrtie._features.store import INDEX
from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.arrays import unpack_json
from asrtie._formats.atomic import move
from asrtie._language import LangDir
from asrtie._model.encoders import with_encoder_bundled
from asrtie._model.system import System
from asrtie._scoring import read_transcripts
from asrtie._stages import _system


@click.command("export")
@click.argument("source", metavar="MODEL|EXP", type=PATH)
@click.argument("out", type=PATH)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["kaldi", "labels", "bundle"]),
    default="kaldi",
    help="All that Kaldi needs; only each training frame's tied state; or OUT/model.npz with the layers of "
    "its encoder inside, for a computer with no network.  [kaldi]",
)
@system_option
def command(source: Path, out: Path, file_format: str, system: str | None) -> None:
    """Write a model in Kaldi's formats, or another, into the new folder OUT.

    From an experiment, also write its sets, the training set's alignments, and frame-level state labels.
    """
    path, system = find_model(source, system)
    if not system and file_format == "labels":
        raise UsageError("A model file holds no alignments. Give its experiment's folder instead.")
    model = System.load(path)
    if file_format == "kaldi":
        while model.acoustics.network:
            click.echo(
                "Note: Kaldi cannot run the network. The system that it grew from is exported.", err=True
            )
            # The weights were tuned for the network's scores.
            model = replace(model, acoustics=replace(model.acoustics, network=None), weights=None)
            if system and _took_its_gaussians(source, system):
                path, system = find_model(source, _stage_of(source, system, "start").name)
                start = System.load(path)  # it has no language model unless it was scored too
                model = start if start.lm else replace(model, acoustics=start.acoustics)
        kaldi.check_fit(model)
    notes = list(_notes(model, out.resolve())) if file_format == "kaldi" else []
    with _new_folder(out) as folder:
        if file_format == "bundle":
            with_encoder_bundled(model, partial(click.echo, err=True)).save(folder / _system.MODEL)
        elif not system:
            kaldi.write_model(folder, model, None)
        elif file_format == "labels":
            write_labels(folder, model.acoustics, _aligned(source, system))
        else:
            notes += _write_experiment(folder, out.resolve(), source, system, model)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    click.echo(f"Exported {system or path} to {out}.", err=True)


@contextmanager
def _new_folder(out: Path) -> Iterator[Path]:
    """A folder to fill, which becomes `out` if all goes well."""
    if out.exists() and not (out.is_dir() and not any(out.iterdir())):
        raise AsrtieError(f"{out} exists and is not an empty folder. Nothing was changed. Choose a new one.")
    out = out.resolve()
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".asrtie-export-", dir=out.parent) as scratch:
        folder = Path(scratch, "out")
        folder.mkdir()
        yield folder
        if out.exists():  # Windows moves nothing over a folder
            out.rmdir()
        move(folder, out)


def _took_its_gaussians(exp: Path, system: str) -> bool:
    """An adapted model's are its own: the one that it starts from is no system of the experiment."""
    record = Record.read(exp / system)
    return not record or record.kind != "adapt"


def _stage_of(exp: Path, system: str, setting: str) -> Path:
    """The folder of a stage that the system was trained from."""
    record = Record.read(exp / system)
    name = record and record.fingerprint.settings.get(f"{system}.{setting}")
    theirs = Record.read(exp / name) if isinstance(name, str) else None
    if record and theirs:
        read = {key: digest for key, digest in record.fingerprint.files.items() if key.startswith(f"{name}/")}
        if all(theirs.outputs.get(key.partition("/")[2]) == digest for key, digest in read.items()):
            return exp / str(name)
    raise AsrtieError(f"{exp / system} is out of date. Bring it up to date with: asrtie run --exp {exp}")


def _aligned(exp: Path, system: str) -> Aligned:
    arrays = _system.load_alignment(exp / system)
    speakers = sorted(set(FeatureSet(_stage_of(exp, system, "features") / "train").speakers))
    transforms = dict(zip(speakers, arrays["adaptations"], strict=True)) if "adaptations" in arrays else {}
    return Aligned.of(unpack_json(arrays["ids"]), Alignment.from_arrays(arrays), transforms)


def _write_experiment(folder: Path, final: Path, exp: Path, system: str, model: System) -> list[str]:
    """Write the model with its sets and alignments, and return notes on them."""
    lang, aligned, notes = LangDir(_stage_of(exp, system, "lang")), _aligned(exp, system), []
    for index in sorted(_stage_of(exp, system, "features").glob(f"*/{INDEX}")):
        name, features = index.parent.name, FeatureSet(index.parent)
        if name == "train":
            arrays = _system.load_alignment(exp / system)
            features, texts = _system.with_stored_excerpts(arrays, features, lang.words(name))
        else:
            texts = read_transcripts(lang.text(name))
        ids, data = Ids.of(features.ids, features.speakers), Path("data", name)
        kaldi.write_set(folder / data, final / data, features, texts, ids)
        if name == "train":
            kaldi.write_model(folder, model, aligned.renamed(ids))
        if ids.changed:
            notes.append(
                f"Kaldi needs printable ids that sort by speaker. {data}/utt_map gives the new ones."
            )
    return notes


def _notes(model: System, out: Path) -> Iterator[str]:
    if not re.fullmatch(r"[\w/.+,=@%-]+", str(out)):
        yield f"Kaldi's scripts may fail on spaces or shell characters in a path, as in {out}."
    if not model.lm:
        yield "this model has no language model, so there is no G.fst. The decode stage adds one."
    if not frontend.program(model.front_end):
        yield "Kaldi cannot compute this model's features from audio. Use those in an experiment's export."
