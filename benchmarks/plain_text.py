"""Time and memory of a language model from ten million words of plain text.

    python benchmarks/plain_text.py CORPUS SCRATCH [WORDS]

The text is generated: punctuated paragraphs of words drawn by Zipf's law from a million, which are the
corpus's own, alone and joined in pairs. Independent draws make more distinct n-grams than real text has.
CORPUS needs train/text, and no lexicon.
"""

import sys
from pathlib import Path

import numpy as np
from measuring import timed

from asrtie._scoring import read_transcripts

TYPES, PARAGRAPH = 1_000_000, 100


def write_text(corpus: Path, path: Path, size: int) -> None:
    rng = np.random.default_rng(0)
    own = np.array(sorted(set().union(*read_transcripts(corpus / "train" / "text").values())), object)
    words = np.append(rng.permutation(own), rng.choice(own, TYPES) + rng.choice(own, TYPES))[:TYPES]
    cumulative = np.cumsum(np.arange(1.0, TYPES + 1) ** -1.1)
    marks = np.array(["", ",", ".", "?"], object)
    with open(path, "w", encoding="utf-8") as file:
        for _ in range(size // PARAGRAPH):
            drawn = words[np.searchsorted(cumulative, rng.random(PARAGRAPH) * cumulative[-1])]
            text = " ".join(drawn + rng.choice(marks, PARAGRAPH, p=[0.87, 0.06, 0.06, 0.01]))
            file.write(". ".join(map(str.capitalize, text.split(". "))) + "\n")


def main(corpus: Path, scratch: Path, size: int) -> None:
    scratch.mkdir(parents=True, exist_ok=True)
    text, log, program = scratch / "text.txt", scratch / "log", [sys.executable, "-m", "asrtie"]
    write_text(corpus, text, size)
    run = [*program, "run", "--recipe", "generic", "--corpus", corpus, "--exp", scratch / "exp", "--nj", 1]
    timed("data", [*run, "--stop-stage", "data"], log)
    steps = {
        "asrtie lm": [*program, "lm", text, scratch / "lm.arpa"],
        "the lang stage": [*run, "--text", text, "--stage", "lang", "--stop-stage", "lang"],
    }
    print("step\tCPU s\tpeak MB")
    for name, command in steps.items():
        step = timed(name, command, log)
        print(f"{name}\t{step['cpu_s']:.0f}\t{step['peak_mb']}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 10_000_000)
