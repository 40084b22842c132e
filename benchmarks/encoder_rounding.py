"""What eight bits cost: one finished `encoder` model on a set, with its encoder rounded and in float32.

    python benchmarks/encoder_rounding.py EXP SET

The network stays the same, since two trainings differ by more than rounding does.
"""

import sys
from dataclasses import replace
from pathlib import Path

from measuring import markdown

from asrtie._corpus import DataDir
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._features.sources import Audio
from asrtie._language import LangDir
from asrtie._model.front_ends import open_features, scratch_features
from asrtie._model.system import System
from asrtie._progress import unshown
from asrtie._scoring import read_transcripts, score


def main(exp: Path, name: str) -> None:
    model, threads, search = (
        System.load(exp / "decode/encoder/model.npz"),
        Threads(),
        Search(max_active=3_000),
    )
    recogniser, encoder = Recogniser(model, model.lm), model.acoustics.network_front_end
    features, said = (
        FeatureSet(exp / "features" / name),
        read_transcripts(LangDir(exp / "lang").references(name)),
    )

    def errors(inputs) -> list[float]:
        pipeline = recogniser.pipeline(features, search, model.weights, threads, inputs)
        lattices = recogniser.lattices(pipeline, search, model.weights, threads)
        texts = (model.language.scored(recogniser.words(each, [model.weights])[0]) for each in lattices)
        heard = dict(zip(features.ids, texts, strict=True))
        return [score(said, heard, unit=unit).rate for unit in ("word", "character")]

    rows = [["eight bits", *errors(open_features(exp / "encode" / name, encoder))]]
    utterances = DataDir(exp / "data").utterances(name)
    with scratch_features(replace(encoder, exact=True), utterances, threads, Audio(), unshown) as exact:
        rows.append(["float32", *errors(exact)])
    print(markdown(["", "Word errors", "Character errors"], rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
