"""Phone boundaries against people's labels, beside the Montreal Forced Aligner's.

python benchmarks/boundaries.py SETS MODEL WORK [MFA]

SETS holds timit/ and vox/, each with audio/SPEAKER/, lexicon.txt and the TextGrids reference/. MODEL is an
English model. MFA is the program `mfa`; it is slow, so a run that has finished in the folder WORK is used
again.

The cues' weights were chosen on the first, third... speakers of each set. The others are held out.
"""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measuring import markdown, timed

from asrtie._cli.boundaries import scored
from asrtie._corpus import audio_info
from asrtie._corpus.aligned import alignment_files

Run = tuple[str, Path, float | None]  # what aligned, its alignments, and its CPU seconds


def mfa(program: Path, labelled: Path, work: Path) -> tuple[Path, float]:
    """Its alignments and CPU seconds, trained on the set itself with its defaults."""
    folder = work / f"mfa-{labelled.name}"
    out, record = folder / "out", folder / "step.json"
    if not record.is_file():
        folder.mkdir(parents=True, exist_ok=True)
        command = [program, "train", labelled / "audio", labelled / "lexicon.txt", folder / "model.zip"]
        command += ["--output_directory", out, "-j", 1, "--no_use_postgres", "--clean"]
        own = {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}", "MFA_ROOT_DIR": str(folder)}
        step = timed("mfa", command, folder / "log", env=os.environ | own)
        record.write_text(json.dumps(step), encoding="utf-8")
    return out, json.loads(record.read_bytes())["cpu_s"]


def references(labelled: Path, speakers: list[Path], folder: Path) -> Path:
    """A folder with those speakers' labels."""
    files = {path.stem: path for path in alignment_files(labelled / "reference").values()}
    folder.mkdir()
    for path in (path for speaker in speakers for path in speaker.glob("*.lab")):
        shutil.copy(files[path.stem], folder)
    return folder


def runs(labelled: Path, speakers: list[Path], model: Path, scratch: Path, work: Path) -> Iterator[Run]:
    def asrtie(*words: object) -> float:
        command = [sys.executable, "-m", "asrtie", *words, "--lexicon", labelled / "lexicon.txt", "--nj", 1]
        return timed("asrtie", command, work / "asrtie.log")["cpu_s"]

    audio = labelled / "audio"
    if labelled.name == "timit":
        yield "MODEL", scratch / "given", asrtie("align", model, audio, scratch / "given")
        teachers = speakers[0:4:2]
        seconds = sum(audio_info(str(path)).duration for each in teachers for path in each.glob("*.flac"))
        asrtie(
            "adapt", model, audio, scratch, "--corrected", references(labelled, teachers, scratch / "taught")
        )
        asrtie("align", scratch / "model.npz", audio, scratch / "adapted")
        yield f"MODEL, adapted to {seconds:.0f} s of labels", scratch / "adapted", None
    yield "asrtie train", scratch / "trained", asrtie("train", audio, scratch / "trained")


def rows(
    labelled: Path, model: Path, scratch: Path, work: Path, program: Path | None
) -> Iterator[list[object]]:
    speakers = sorted(path for path in (labelled / "audio").iterdir() if path.is_dir())
    held_out = references(labelled, speakers[1::2], scratch / "held-out")
    found = list(runs(labelled, speakers, model, scratch, work))
    if program:
        found.append(("mfa train", *mfa(program, labelled, work)))
    for name, out, cpu in found:
        held = scored(held_out, out)
        whole = (
            None if cpu is None else scored(labelled / "reference", out)
        )  # adapting saw some of its labels
        yield [labelled.name, name, *cells(held), *(cells(whole) if whole else ("", "")), cpu and round(cpu)]
        if whole and whole["absent"]:
            print(f"{labelled.name}, {name}: {len(whole['absent'])} files failed, and are not scored.")


def cells(report: dict) -> tuple[str, str]:
    figures = report["all"]
    return f"{figures['mean']:.1f}", " / ".join(f"{figures[f'within_{limit}']:.1f}" for limit in (10, 20, 50))


def main(sets: Path, model: Path, work: Path, program: Path | None = None) -> None:
    work.mkdir(parents=True, exist_ok=True)
    table = []
    for name in ("timit", "vox"):
        with tempfile.TemporaryDirectory() as scratch:
            table += rows(sets / name, model, Path(scratch), work, program)
    within = "Within 10 / 20 / 50 ms, %"
    print(markdown(["Set", "Aligner", "Held out: mean, ms", within, "All: mean, ms", within, "CPU s"], table))


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*(Path(word).absolute() for word in sys.argv[1:]))
