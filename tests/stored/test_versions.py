"""A stage whose outputs change must raise its version, or old outputs would pass as up to date.

stages.tsv holds, for each step of recipe.toml, its kind's version and figures of all that it wrote. After
raising a version, write them again with `python tests/stored/test_versions.py`.

Sums differ in their last digits between CPUs and NumPy versions, so files are not hashed. Each is parted into
its numbers, of which two means are kept and compared loosely, and the rest, which must be the same.
"""

import json
import re
import runpy
import sys
import tempfile
import zlib
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
import soundfile

import asrtie

HERE = Path(__file__).parent
PINS = HERE / "stages.tsv"
AGAIN = "python tests/stored/test_versions.py"
TOLERANCE = 2e-4
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


class Figures(NamedTuple):
    form: str  # a checksum of the shape, or of the text around the numbers
    mean: float  # of their sizes
    weighted: float  # the same, with weights that notice their order

    @classmethod
    def of(cls, form, numbers):
        sizes = np.abs(np.asarray(numbers, float).ravel())
        sizes = sizes[sizes < 1e30]
        weights = np.arange(1, len(sizes) + 1) * 0.618034 % 1
        means = (total / max(len(sizes), 1) for total in (sizes.sum(), sizes @ weights))
        return cls(f"{zlib.crc32(f'{form} {len(sizes)}'.encode()):08x}", *means)

    @classmethod
    def of_text(cls, text):
        return cls.of(NUMBER.sub("0", text), NUMBER.findall(text))

    def agree(self, other):
        return self.form == other.form and np.allclose(self[1:], other[1:], rtol=TOLERANCE, atol=1e-6)


class Step(NamedTuple):
    code: str  # its kind and version
    figures: dict[str, Figures]
    reads: frozenset[str] = frozenset()


def figures(path, corpus, audio):
    """Those of each part of a file, by a suffix for its name."""
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return {f":{name}": of_array(arrays[name]) for name in arrays.files if name != "__format__"}
    if path.suffix == ".f32":
        return {"": Figures.of("", np.fromfile(path, np.float32))}
    if path.suffix == ".ark":
        matrices = re.split(rb"toy\d\d-\d\d \0BFM \x04....\x04....", path.read_bytes(), flags=re.DOTALL)
        return {"": Figures.of(len(matrices), np.frombuffer(b"".join(matrices), np.float32))}
    text = path.read_text(encoding="utf-8").replace(str(corpus.resolve()), "CORPUS")
    text = text.replace(str(audio.resolve()), "AUDIO")
    return {"": Figures.of_text(re.sub(r"\S*(?=feats\.ark)|\b[0-9a-f]{32}\b", "", text))}  # paths, hashes


def of_array(array):
    if array.dtype.kind in "SU":
        return Figures.of_text(str(array.tolist()))
    if array.dtype == np.uint8 and array.tobytes().startswith((b"{", b"[", b'"')):  # JSON
        return Figures.of_text(array.tobytes().decode())
    return Figures.of(array.shape, array)


def signed_eigh(matrix, eigh=np.linalg.eigh):
    """Each LAPACK chooses its own signs for eigenvectors, and so would train another network on LDA's."""
    values, vectors = eigh(matrix)
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=-2, keepdims=True), axis=-2)
    return values, vectors * np.sign(largest)


def untranscribed(corpus, folder):
    """Some of the corpus's speech, in files that are not known for copies."""
    folder.mkdir()
    for path in sorted(corpus.glob("wav/*"))[-8:]:
        soundfile.write(folder / f"{path.stem}.flac", *soundfile.read(path, dtype="int16"))
    return folder


def measured(corpus, folder, **settings):
    exp, audio = folder / "exp", untranscribed(corpus, folder / "audio")
    settings["untranscribed.folder"] = audio
    with (
        mock.patch("numpy.linalg.eigh", signed_eigh),
        mock.patch("asrtie._core.integers.multiplies_bytes", return_value=False),  # in floats, as any CPU can
        mock.patch("asrtie._core.scoring.multiplies_pairs", return_value=False),
    ):
        asrtie.run(HERE, corpus=corpus, exp=exp, jobs=1, settings=settings)
    records = {
        path.parent.relative_to(exp).as_posix(): json.loads(path.read_bytes())
        for path in sorted([*exp.glob("*/.stage.json"), *exp.glob("decode/*/.stage.json")])
    }
    steps = {}
    for step, record in records.items():
        found = {
            name + part: each
            for name in sorted(record["outputs"])
            for part, each in figures(exp / step / name, corpus, audio).items()
        }
        files = record["fingerprint"]["files"]
        reads = frozenset(other for other in records if any(name.startswith(f"{other}/") for name in files))
        # A summary reads the results, which no record lists.
        reads |= {other for other in records if step == "tables" and other.startswith("decode/")}
        steps[step] = Step(record["fingerprint"]["code"], found, reads)
    return steps


def pinned():
    steps = {}
    for line in PINS.read_text(encoding="utf-8").splitlines()[1:]:
        step, code, name, form, mean, weighted = line.split("\t")
        steps.setdefault(step, Step(code, {})).figures[name] = Figures(form, float(mean), float(weighted))
    return steps


def changed(now, then):
    """The names of a step's outputs that differ."""
    names = sorted(now.figures.keys() | then.figures.keys())
    both = now.figures.keys() & then.figures.keys()
    return [name for name in names if name not in both or not now.figures[name].agree(then.figures[name])]


def unannounced(now, then):
    """The steps that changed with the same version, though none that they depend on did."""
    changes = {step: changed(now[step], then[step]) for step in now if step in then}

    def follows(step):
        return any(
            other not in then or changes[other] or now[other].code != then[other].code or follows(other)
            for other in now[step].reads
        )

    return {
        step: names
        for step, names in changes.items()
        if names and now[step].code == then[step].code and not follows(step)
    }


def complaint(now, then):
    return "".join(
        f"{step} wrote other {', '.join(names[:4])}, but is still {now[step].code}. If you meant that, "
        f"raise the version of its kind and run: {AGAIN}\n"
        for step, names in unannounced(now, then).items()
    )


def test_no_stage_changes_its_outputs_and_keeps_its_version(tiny, tmp_path):
    now, then = measured(tiny.corpus, tmp_path), pinned()
    if text := complaint(now, then):
        pytest.fail(text, pytrace=False)
    codes = [{step: each.code for step, each in steps.items()} for steps in (now, then)]
    assert codes[0] == codes[1], f"A version or a step is new. Run: {AGAIN}"


def test_a_small_change_in_training_is_laid_at_its_own_stage(tiny, tmp_path):
    now = measured(tiny.corpus, tmp_path, systems="adapted", **{"continuous.emissions.smoothing": 29.0})
    assert list(unannounced(now, pinned())) == ["continuous"]


def pin(folder, force):
    """Figures that still agree are kept, so that another CPU's last digits change no line."""
    corpus = runpy.run_path(str(HERE.parent / "conftest.py"))["toy_corpus"](folder / "corpus")
    now, then = measured(corpus, folder), pinned() if PINS.exists() else {}
    if (text := complaint(now, then)) and not force:
        sys.exit(f"{text}If only a default setting, the recipe or the corpus changed, add --force.")
    lines = ["step\tcode\toutput\tform\tmean\tweighted\n"]
    for step, (code, found, _) in now.items():
        for name, new in found.items():
            old = then[step].figures.get(name) if step in then else None
            form, mean, weighted = old if old and new.agree(old) else new
            lines.append(f"{step}\t{code}\t{name}\t{form}\t{mean:.7g}\t{weighted:.7g}\n")
    PINS.write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        pin(Path(scratch), "--force" in sys.argv)
