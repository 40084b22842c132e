"""Plays the linguist of docs/guide/transcribe.md, with a corpus whose transcripts are all known.

python benchmarks/correcting.py record CORPUS WORK
    Joins each speaker's clips into one long recording, with pauses and stretches of hiss and hum between
    them. The first training speaker, dev and test go to WORK/done with ELAN files, and the next three to
    WORK/new without. CORPUS holds the Kaldi data directories train, dev and test.
python benchmarks/correcting.py correct WORK MODEL FILE.eaf...
    Gives each sentence of these drafts the true words that MODEL aligns inside it, through pympi, and
    deletes the marks. It reports how well the sentences were cut.
"""

import json
import subprocess
import sys
import tempfile
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import soundfile
from pympi import Eaf

from asrtie._core import edit
from asrtie._corpus import Utterance, read_audio, read_set
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.elan import write_elan

RATE = 16_000
NEW = 3  # recordings
CLIPS_BETWEEN_NOISES, NOISE_SECONDS = 25, 20
ROOM, HISS, HUM = 0.001, 0.02, 0.05  # amplitudes
SLACK = 0.05  # seconds of a word that may lie outside its sentence


def join(clips: list[Utterance], audio: Path, transcript: Path) -> None:
    rng, parts, sentences, now = np.random.default_rng(0), [], [], 0.0
    for number, clip in enumerate(clips, 1):
        gap = rng.normal(0, ROOM, round(rng.uniform(0.1, 1.5) * RATE))
        if number % CLIPS_BETWEEN_NOISES == 0:
            times = np.arange(NOISE_SECONDS * RATE) / RATE
            noise = rng.normal(0, HISS * rng.random(), len(times)) + HUM * np.sin(2 * np.pi * 100 * times)
            gap = np.concatenate([gap, noise, gap])
        samples = read_audio(clip, RATE)
        start = now + len(gap) / RATE
        now = start + len(samples) / RATE
        parts += [gap, samples]
        sentences.append(Interval(start, now, clip.text or ""))
    for path in (audio, transcript):
        path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(audio, np.concatenate(parts).clip(-1, 1), RATE)
    write_elan(Annotation((Tier("sentences", tuple(sentences)),), now, (str(audio),)), transcript)


def record(corpus: str, work: str) -> None:
    for name in ("train", "dev", "test"):
        clips = sorted(read_set(Path(corpus, name)).utterances, key=lambda clip: clip.speaker)
        for number, (speaker, own) in enumerate(islice(groupby(clips, lambda clip: clip.speaker), 1 + NEW)):
            audio, text = ("new", "truth") if name == "train" and number else (f"done/{name}",) * 2
            join(list(own), Path(work, audio, f"{speaker}.wav"), Path(work, text, f"{speaker}.eaf"))


def true_words(model: str, truth: Path) -> list[Interval]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "asrtie", "align", model, str(truth), out, "--format", "json"]
        subprocess.run(command, check=True, capture_output=True)
        utterances = json.loads(Path(out, f"{truth.stem}.json").read_bytes())["utterances"]
    return [Interval(word["start"], word["end"], word["text"]) for u in utterances for word in u["words"]]


def correct(work: str, model: str, *files: str) -> None:
    for file in files:
        words, document = true_words(model, Path(work, "truth", Path(file).name)), Eaf(file)
        sentences = document.tiers["sentences"][0]
        errors = letters = inside = cut = wordless = 0
        lengths = []
        for id, (first, last, draft, rest) in sentences.items():
            start, end = (document.timeslots[slot] / 1000 for slot in (first, last))
            own = [word for word in words if start <= (word.start + word.end) / 2 < end]
            text = " ".join(word.text for word in own)
            sentences[id] = first, last, text, rest
            errors += sum(edit.counts(list(text.replace(" ", "")), list(draft.replace(" ", ""))))
            letters += len(text.replace(" ", ""))
            inside, wordless = inside + len(own), wordless + (not own)
            cut += sum(word.start < start - SLACK or word.end > end + SLACK for word in own)
            lengths.append(end - start)
        document.remove_tier("unchecked")
        document.to_file(file)
        Path(file).with_suffix(".bak").unlink(missing_ok=True)
        print(
            f"{file}: {len(sentences)} sentences (median {np.median(lengths):.1f} s, longest "
            f"{max(lengths):.1f} s), {wordless} with no true word. Of {len(words)} words, "
            f"{len(words) - inside} are in no sentence and {cut} are cut. "
            f"Character errors: {100 * errors / letters:.1f}%."
        )


if __name__ == "__main__":
    commands = {"record": record, "correct": correct}
    if len(sys.argv) < 4 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
