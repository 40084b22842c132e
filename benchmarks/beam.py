"""Errors on dev against CPU time, as the beam widens: a Markdown table.

    python benchmarks/beam.py EXP SYSTEM [BEAM...]

Adaptation and tuning are done once, at the default beam, so the rows differ in the last search alone.
Each beam is tried as the default is, narrowed for a crowd, and as a given `decode.beam` is, fixed.
"""

import sys
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

from measuring import markdown
from threadpoolctl import threadpool_limits

from asrtie._decoding.errors import Errors
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._decoding.tuning import tune
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._language import LangDir
from asrtie._model.system import System
from asrtie._scoring import read_transcripts, score

BEAMS = (10, 12, 14, 16, 17, 18, 20)


def main(exp: Path, system: str, beams: list[float]) -> None:
    lang, features, threads = LangDir(exp / "lang"), FeatureSet(exp / "features" / "dev"), Threads(1)
    model, references = System.load(exp / system / "model.npz"), read_transcripts(lang.references("dev"))
    language = replace(model.language, lexicon=model.language.lexicon.updated(lang.added))
    recogniser = Recogniser(replace(model, language=language), lang.lm)

    errors = Errors(recogniser, [references[name] for name in features.ids], "word")
    search = Search(max_active=0)  # as in `generic`
    pipeline = recogniser.pipeline(features, search, recogniser.weights, threads)
    weights, _ = tune(recogniser, pipeline, search, errors, threads)
    hours, rows = features.lengths.sum() * features.front_end.shift / 3600, []
    for narrows, beam in product((True, False), beams):
        last = replace(search, beam=beam, narrows=narrows)
        start = time.process_time()
        lattices = list(recogniser.lattices(pipeline, last, weights, threads))
        spent = time.process_time() - start
        heard = (language.scored(recogniser.words(lattice, [weights])[0]) for lattice in lattices)
        rate = score(references, dict(zip(features.ids, heard, strict=True))).rate
        rows.append((f"{beam:g}", "narrowed" if narrows else "fixed", f"{spent / hours:.0f}", f"{rate:.2f}"))
    print(markdown(["Beam", "Kind", "CPU seconds an hour", "Errors, %"], rows))
    print(f"\nThe default beam is {recogniser.beam(Search()):.1f}. Weight and penalty: {weights}.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Path(sys.argv[1]), sys.argv[2], list(map(float, sys.argv[3:] or BEAMS)))
