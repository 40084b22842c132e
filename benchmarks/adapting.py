"""What `asrtie adapt` gains.

    python benchmarks/adapting.py speakers CORPUS MODEL WORK [SET OTHER]
    python benchmarks/adapting.py language CORPUS MODEL WORK

speakers   MODEL was trained on CORPUS, a tree of data directories. It is adapted with the first two minutes
           of each speaker of SET (test), and tested on the rest of their speech: all together, then each
           alone. Its errors on the speakers of OTHER (dev), whom it never hears, show what it forgets.
language   Ten minutes of CORPUS, started from MODEL of another language. Beside it belongs the same run
           of `generic`: see learning_curve.py.
"""

import subprocess
import sys
from collections import Counter
from pathlib import Path

from measuring import markdown

import asrtie
from asrtie._corpus import audio_info, read_set
from asrtie._corpus.kaldi import write_data_directory
from asrtie._experiment.results import results_table
from asrtie._model.system import System
from asrtie._scoring import read_transcripts, score

SECONDS = 120


def divide(folder: Path, taught: Path, tested: Path) -> None:
    """An utterance is taught if most of it lies within its speaker's first SECONDS."""
    parts, before = {taught: [], tested: []}, Counter()
    for utterance in read_set(folder).utterances:
        seconds = (utterance.end or audio_info(utterance.audio).duration) - utterance.start
        parts[taught if before[utterance.speaker] + seconds / 2 < SECONDS else tested].append(utterance)
        before[utterance.speaker] += seconds
    for path, utterances in parts.items():
        write_data_directory(path, utterances)


def errors(model: Path, data: Path, hypotheses: Path) -> float:
    with open(hypotheses, "wb") as out:
        subprocess.run([sys.executable, "-m", "asrtie", "transcribe", model, data], stdout=out, check=True)
    return score(read_transcripts(data / "text"), read_transcripts(hypotheses)).rate


def errors_alone(model: Path, work: Path) -> float:
    """With a model for each speaker."""
    parts, heard = {name: read_set(work / name).utterances for name in ("taught", "tested")}, {}
    for speaker in sorted({utterance.speaker for utterance in parts["tested"]}):
        own = work / "alone" / speaker
        for name, utterances in parts.items():
            write_data_directory(own / name, [each for each in utterances if each.speaker == speaker])
        errors(asrtie.adapt(model, own / "taught", own / "adapted"), own / "tested", own / "heard.txt")
        heard |= read_transcripts(own / "heard.txt")
    return score(read_transcripts(work / "tested" / "text"), heard).rate


def speakers(corpus: Path, model: Path, work: Path, own: str = "test", other: str = "dev") -> None:
    divide(corpus / own, work / "taught", work / "tested")
    adapted = asrtie.adapt(model, work / "taught", work / "adapted", progress=sys.stderr)
    rows = []
    for name, data in (("adapted to", work / "tested"), ("others", corpus / other)):
        before = errors(model, data, work / f"{data.name}-before.txt")
        after = errors(adapted, data, work / f"{data.name}-after.txt")
        rows.append([name, f"{before:.2f}", f"{after:.2f}", f"{1 - after / before:.1%}"])
    rows.append(
        [
            "each alone",
            rows[0][1],
            f"{(alone := errors_alone(model, work)):.2f}",
            f"{1 - alone / float(rows[0][1]):.1%}",
        ]
    )
    print(markdown(["Speakers", "Word errors before, %", "After", "Fewer"], rows))


def language(corpus: Path, model: Path, work: Path) -> None:
    system = "net" if System.load(model).acoustics.network else "sat"
    settings = {"stored.model": model, "data.minutes": 10, "systems": system}
    results = asrtie.run("adapt/language", corpus=corpus, exp=work, settings=settings, progress=sys.stderr)
    print(results_table(results["results"]))


if __name__ == "__main__":
    if len(sys.argv) < 5 or sys.argv[1] not in ("speakers", "language"):
        sys.exit(__doc__)
    case = speakers if sys.argv[1] == "speakers" else language
    case(*(Path(word).absolute() for word in sys.argv[2:5]), *sys.argv[5:])
