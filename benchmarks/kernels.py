"""The kernels on one core, on each vector path, beside the CPU's measured peak. It needs a C compiler.

    python benchmarks/kernels.py [EXP]

Given a finished experiment of `generic`, it also aligns that training speech with `tri`, through a
scorer that counts and times the real one. A Gaussian counts as two multiply-adds for each dimension and
frame; adding the Gaussians up takes time but counts for nothing. A state is scored for a whole block of
frames, and all of them count, though the search may not read every one.

The network and the encoder have random weights, and are timed whole. Only the multiply-adds of their matrix
products count, and the peak is that of floats, so eight bits can pass 100%.
"""

import ctypes
import os
import shlex
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import tree
from measuring import markdown, processor

from asrtie._core import scoring, vector
from asrtie._encoder.layers import Attention, Block, Loader
from asrtie._features import FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import align
from asrtie._forced_alignment.speech import spread
from asrtie._graph.transcripts import Transcripts
from asrtie._language import LangDir
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.network import Network, Taps, shapes
from asrtie._model.products import Products
from asrtie._model.system import System
from asrtie._training.network.gradients import Gradients
from asrtie._training.network.losses import CrossEntropy

HERE = Path(__file__).resolve().parent
DIM, STATES, MIXTURE, FRAMES = 39, 200, 16, 2_048
ALIGNED_FRAMES, REPEATS = 100_000, 7
CAPSULE = b"asrtie.scorer"


def load_probe(folder: Path) -> ctypes.CDLL:
    flags = [
        "-O3",
        "-ffp-contract=fast",
        "-shared",
        "-fPIC",
        f"-I{HERE}/probe",
        f"-I{HERE.parent}/csrc/include",
    ]
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, *flags, HERE / "probe" / "probe.c", "-o", folder / "probe.so"], check=True)
    probe = ctypes.CDLL(str(folder / "probe.so"))
    probe.multiply_adds.restype = probe.clock_cost.restype = ctypes.c_double
    probe.watched.restype, probe.watched.argtypes = ctypes.c_void_p, [ctypes.c_void_p] * 3
    return probe


def least_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.thread_time, repeat=REPEATS, number=1))


def scoring_alone() -> float:
    """Nanoseconds a Gaussian and frame, when every state is scored on every frame."""
    rng, count = np.random.default_rng(0), STATES * MIXTURE
    means, frames = (rng.standard_normal((rows, DIM), np.float32) for rows in (count, FRAMES))
    model = Continuous(
        np.arange(STATES + 1) * MIXTURE, np.ones(count, np.float32), means, np.ones_like(means)
    )
    # Asking on one frame scores a state on the whole block, so every eighth frame is often enough.
    asked = np.resize(np.arange(STATES, dtype=np.int32), (FRAMES, STATES // 8))
    return 1e9 * least_seconds(lambda: scoring.scores(model.scorer, frames, asked)) / (count * FRAMES)


def network_rates() -> list[float]:
    """Multiply-adds a second in training, without the optimiser, and in recognition. Sized for `libri`."""
    rng, states, rows = np.random.default_rng(0), 2_384, 256
    sizes = shapes(40, Taps(), 144, 6, 80, states)
    *below, last = (rng.standard_normal(size, np.float32) / size[0] ** 0.5 for size in sizes)
    matrices, inputs = [*below, last.T.copy()], rng.standard_normal((rows, len(below[0])), np.float32)
    labels = rng.integers(states, size=(1, rows), dtype=np.int32)
    (loss,) = CrossEntropy.each(np.zeros(states, np.float32), labels, rng)
    totals, hidden = [np.zeros_like(each) for each in matrices], sum(each.size for each in below)

    def train() -> None:
        found = Gradients(matrices, inputs, loss, Products.fastest())
        for number, total in enumerate(totals):
            found.add(number, total)

    network = Network(np.ones((2, 40), np.float32), (*below, last), (1.0, 0.0))
    frames = rng.standard_normal((1_000, 40), np.float32)
    return [
        rows * (3 * hidden - below[0].size + last.size) / least_seconds(train),
        len(frames) * hidden / least_seconds(lambda: network.summaries(frames, np.array([0, len(frames)]))),
    ]


def encoder_rate() -> float:
    """The same for a layer of whisper-base on five seconds."""
    rng, width, count = np.random.default_rng(0), 512, 250
    load = Loader(lambda _, *shape: rng.standard_normal(shape, np.float32) / width**0.5, exact=False)
    norm, x = load.layer_norm("", width), rng.standard_normal((count, width), np.float32)
    expand, contract = load.linear("", 4 * width, width), load.linear("", width, 4 * width)
    layer = Block(Attention(load, width, 8, key_bias=False), norm, expand, contract, norm)
    return count * width * (12 * width + 2 * count) / least_seconds(lambda: layer(x))


def in_alignment(exp: Path, probe: ctypes.CDLL, peak: float) -> list[object]:
    model, features = System.load(exp / "tri" / "model.npz"), FeatureSet(exp / "features" / "train")
    acoustics, words = model.acoustics, LangDir(exp / "lang").words("train")
    gaussians, pipeline = acoustics.emissions, Pipeline(features, acoustics.projection)
    chosen = np.array([i for i in spread(features.lengths, ALIGNED_FRAMES) if features.ids[i] in words])
    texts = [words[features.ids[i]] for i in chosen]
    transcripts = Transcripts.of(texts, model.language.lexicon, acoustics.units, model.pauses)
    speech = transcripts, pipeline.load(chosen), pipeline.first_frame(chosen)
    whole = least_seconds(lambda: align(acoustics, *speech))

    unwrap, wrap = ctypes.pythonapi.PyCapsule_GetPointer, ctypes.pythonapi.PyCapsule_New
    unwrap.restype, unwrap.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_char_p]
    wrap.restype, wrap.argtypes = ctypes.py_object, [ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p]
    tally = np.zeros(3, np.int64)
    watched = probe.watched(
        unwrap(gaussians.scorer.capsule, CAPSULE), gaussians.first.ctypes.data, tally.ctypes.data
    )
    scorer = SimpleNamespace(capsule=wrap(watched, CAPSULE, None))
    emissions = SimpleNamespace(scorer=scorer, scale=gaussians.scale, prepared=gaussians.prepared)
    wall, cpu = time.perf_counter(), time.thread_time()
    align(replace(acoustics, emissions=emissions), *speech)
    running = (time.thread_time() - cpu) / (time.perf_counter() - wall)  # the probe's clock never stops
    count, nanoseconds, intervals = tally.tolist()
    seconds = (running * nanoseconds - intervals * min(probe.clock_cost() for _ in range(10))) / 1e9
    at_peak = 2 * gaussians.dim * count / peak
    return [
        count / len(speech[1]),
        1e9 * seconds / count,
        100 * at_peak / seconds,
        100 * at_peak / whole,
        100 * seconds / whole,
    ]


def main() -> None:
    alone, aligning, neural = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        probe = load_probe(Path(folder))
    for path in vector.supported():
        os.environ["ASRTIE_VECTOR"] = path
        burst = partial(probe.multiply_adds, vector.current())
        peak, reached = burst() / min(least_seconds(burst) for _ in range(10)), scoring_alone()
        ideal, growth = 2e9 * DIM / peak, tree.measure(*tree.CASES[0], jobs=1)
        alone.append(
            [path, peak / 1e9, ideal, reached, 100 * ideal / reached, growth["evaluations_per_s"] / 1e6]
        )
        neural.append([path, *(100 * rate / peak for rate in (*network_rates(), encoder_rate()))])
        if len(sys.argv) > 1:
            aligning.append([path, *in_alignment(Path(sys.argv[1]), probe, peak)])
    print(f"{processor()}, one core. Times are for one Gaussian on one frame.\n")
    headings = ["Peak, billion multiply-adds/s", "ns at the peak", "ns reached", "Share of the peak, %"]
    print(markdown(["Path", *headings, "Million split evaluations/s"], alone))
    print(markdown(["Share of the peak, %", "Training the network", "Running it", "The encoder"], neural))
    if aligning:
        shares = [
            "Share of the peak while scoring, %",
            "Over the whole alignment, %",
            "Time spent scoring, %",
        ]
        print(markdown(["Path, in real alignment", "Gaussians a frame", "ns reached", *shares], aligning))


if __name__ == "__main__":
    main()
