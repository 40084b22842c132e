"""The fixed cost of a speaker: short clips, each its own speaker, against the same clips as one speaker.

    python benchmarks/clips.py EXP WORK [CLIPS]

EXP is an experiment of `generic` on a corpus of words, trained to `sat`. The clips are its training words
of about 0.3 s, 5,000 unless CLIPS says otherwise. Both sets are aligned with its model, and trained on.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import soundfile
from measuring import markdown, processor, read_table, timed, write_table

from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.arrays import unpack_json
from asrtie._stages._system import load_alignment

FRAMES, SHIFT = 30, 0.01
ASRTIE = [sys.executable, "-m", "asrtie"]


def cut_words(exp: Path, folder: Path, count: int) -> dict[str, str]:
    """Writes the clips, and returns each one's word."""
    arrays = load_alignment(exp / "sat")
    alignment, audio = Alignment.from_arrays(arrays), read_table(exp / "data" / "train" / "wav.scp")
    texts, words = read_table(exp / "lang" / "train" / "words"), {}
    folder.mkdir(parents=True)
    for name, places in zip(
        unpack_json(arrays["ids"]),
        np.split(alignment.per_frame("word"), alignment.first_frame[1:-1]),
        strict=True,
    ):
        samples, rate = soundfile.read(audio[name], dtype="int16")
        for place, word in enumerate(texts[name].split()):
            frames = np.flatnonzero(places == place)
            if FRAMES - 10 <= len(frames) <= FRAMES and len(words) < count:
                start = max(0, round((frames.mean() - FRAMES / 2 + 1) * SHIFT * rate))
                words[clip := f"clip{len(words):05}"] = word
                soundfile.write(folder / f"{clip}.wav", samples[start:][: round(FRAMES * SHIFT * rate)], rate)
    return words


def main(exp: Path, work: Path, count: int) -> None:
    words, rows = cut_words(exp, work / "audio", count), []
    for case in ("one speaker", "a speaker each"):
        corpus, log = work / case.replace(" ", "-"), work / "log"
        for name, kept in (("train", list(words)), ("dev", list(words)[:9]), ("test", list(words)[:9])):
            ids = {clip: clip if name == "train" else f"{name}-{clip}" for clip in kept}
            write_table(corpus / name / "text", {ids[clip]: words[clip] for clip in kept})
            write_table(corpus / name / "wav.scp", {ids[clip]: f"{work}/audio/{clip}.wav" for clip in kept})
            write_table(
                corpus / name / "utt2spk", {id: name if case == "one speaker" else id for id in ids.values()}
            )
        out, one = corpus / "aligned", ["--nj", "1"]
        start = time.time()
        aligning = timed(
            "align", [*ASRTIE, "align", exp / "sat" / "model.npz", corpus / "train", out, *one], log
        )
        first = min(path.stat().st_mtime for path in out.rglob("*.TextGrid")) - start
        lexicon = ["--lexicon", exp / "lang" / "lexicon.txt"]
        run = [
            "run",
            "--recipe",
            "generic",
            "--corpus",
            corpus,
            "--exp",
            corpus / "exp",
            "--stop-stage",
            "sat",
        ]
        training = timed("train", [*ASRTIE, *run, *lexicon, *one], log)
        sat = json.loads((corpus / "exp" / "sat" / ".stage.json").read_bytes())["usage"]
        rows.append(
            [case, aligning["cpu_s"], sat["cpu_s"], training["cpu_s"], 100 * first / aligning["wall_s"]]
        )
    rows.append(["ratio", *(many / one for one, many in zip(rows[0][1:4], rows[1][1:4], strict=True)), None])
    print(f"{len(words)} clips, CPU seconds on one core of {processor()}\n")
    print(
        markdown(["", "Aligning", "The stage sat", "Audio to sat", "Time before the first output, %"], rows)
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]).absolute(), int(sys.argv[3]) if sys.argv[3:] else 5_000)
