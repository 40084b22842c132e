"""Builds a tuned system's graph and decodes the test set: what peers.py sets beside Kaldi's decoding.

    python benchmarks/decoding.py EXP SYSTEM

It fails unless it hears the very words that the experiment scored.
"""

import json
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._model.system import System
from asrtie._scoring import read_transcripts


def main(exp: Path, system: str) -> None:
    folder = exp / "decode" / system
    settings = json.loads((folder / ".stage.json").read_bytes())["fingerprint"]["settings"]
    search = Search.asked(settings["decode.beam"], settings["decode.max_active"])
    model, features = System.load(folder / "model.npz"), FeatureSet(exp / "features" / "test")
    assert model.lm is not None
    recogniser, threads = Recogniser(model, model.lm), Threads()
    pipeline = recogniser.pipeline(features, search, (model.acoustics.emissions.scale, 0.0), threads)
    lattices = recogniser.lattices(pipeline, search, recogniser.weights, threads)
    scored = read_transcripts(folder / "test" / "text")
    for utterance, lattice in zip(features.ids, lattices, strict=True):
        if model.language.scored(recogniser.words(lattice, [recogniser.weights])[0]) != scored[utterance]:
            sys.exit(f"The words of {utterance} differ from those in {folder}.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Path(sys.argv[1]), sys.argv[2])
