"""The figures of docs/measurements.md. Each is measured through the `asrtie align` command.

python benchmarks/aligning.py hour MODEL DATA...      DATA is a Kaldi data directory of whole files
python benchmarks/aligning.py loose MODEL DATA
python benchmarks/aligning.py corrupted MODEL DATA
python benchmarks/aligning.py speed MODEL DATA
"""

import csv
import json
import random
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from measuring import Step, timed

from asrtie._core import edit
from asrtie._corpus import Utterance, audio_info, read_audio, read_set
from asrtie._corpus.kaldi import write_data_directory

RATE = 16_000


def align(model: str, corpus: Path, out: Path, *options: str) -> Step:
    command = [sys.executable, "-m", "asrtie", "align", model, corpus, out, *options]
    with tempfile.TemporaryDirectory() as folder:
        try:
            return timed("align", command, log := Path(folder, "log"))
        except RuntimeError:
            sys.exit(log.read_text(encoding="utf-8"))


def shown(cost: Step) -> str:
    return "{wall_s:.2f} s, {cpu_s:.2f} CPU s, {peak_mb} MB".format(**cost)


def words_in(out: Path) -> dict[str, list[dict[str, Any]]]:
    records = [json.loads(path.read_bytes()) for path in out.glob("[!.]*.json")]
    return {u["id"]: u["words"] for record in records for u in record["utterances"]}


def data_directory(folder: Path, utterances: Iterable[Utterance]) -> Path:
    folder.mkdir()
    write_data_directory(folder, list(utterances))
    return folder


def loose(scratch: Path, model: str, data: str, *options: str) -> None:
    """Each transcript gets one change. How many other words then move by over 0.1 s, or are lost?"""
    utterances, rng = read_set(Path(data)).utterances, random.Random(0)
    align(model, Path(data), scratch / "exact", "--format", "json", *options)
    exact = words_in(scratch / "exact")
    spoken = [word["text"] for id in sorted(exact) for word in exact[id]]
    written = sum(len((utterance.text or "").split()) for utterance in utterances)
    print(f"exact: {written - len(spoken)} of {written} words not heard")
    changes = {  # what is put in, whether at the start, and how many words it replaces
        "a label": (lambda: "Interviewer:", True, 0),
        "a note": (lambda: "(door slams loudly)", False, 0),
        "an extra word": (lambda: rng.choice(spoken), False, 0),
        "a word left out": (lambda: "", False, 1),
        "a marker for three words": (lambda: "[unintelligible]", False, 3),
    }
    for number, (name, (addition, first, replaced)) in enumerate(changes.items()):
        changed, kept = [], {}
        for utterance in (u for u in utterances if len(exact.get(u.id, ())) > replaced):
            words = exact[utterance.id]
            place = 0 if first else rng.randint(0, len(words) - replaced)
            kept[utterance.id] = words[:place] + words[place + replaced :]
            texts = [word["text"] for word in kept[utterance.id]]
            changed.append(replace(utterance, text=" ".join([*texts[:place], addition(), *texts[place:]])))
        folder = data_directory(scratch / str(number), changed)
        cost = align(model, folder, folder / "out", "--format", "json", *options)
        found = words_in(folder / "out")
        moved = sum(
            not any(
                new["text"] == old["text"] and all(abs(new[k] - old[k]) <= 0.1 for k in ("start", "end"))
                for new in found.get(id, ())
            )
            for id, words in kept.items()
            for old in words
        )
        total = sum(map(len, kept.values()))
        print(f"{name}: {moved} of {total} words moved ({moved / total:.2%}); {shown(cost)}", flush=True)


def hour(scratch: Path, model: str, *data: str) -> None:
    """Word starts in one joined hour, against those of its utterances aligned one by one."""
    chosen, starts = [], [0.0]
    (scratch / "joined").mkdir()
    with soundfile.SoundFile(scratch / "joined" / "hour.wav", "w", RATE, 1) as joined:
        for utterance in (each for folder in data for each in read_set(Path(folder)).utterances):
            if starts[-1] < 3600:
                joined.write(read_audio(utterance, RATE))
                chosen.append(utterance)
                starts.append(joined.frames / RATE)
    align(model, data_directory(scratch / "data", chosen), scratch / "single", "--format", "json")
    single = words_in(scratch / "single")
    known = [
        [(word["text"], start + word["start"]) for word in single[utterance.id]]
        for utterance, start in zip(chosen, starts, strict=False)
    ]
    rng = random.Random(0)
    unspoken = [[(text, np.nan) for text, _ in rng.choice(known)] for _ in known]
    transcripts = {
        "exact": known,
        "every tenth utterance untranscribed": [words for n, words in enumerate(known) if n % 10 != 5],
        "a sixth untranscribed": known[: len(known) // 3] + known[len(known) // 2 :],
        "one word in twenty left out": [[word for word in words if rng.random() > 0.05] for words in known],
        "an unspoken sentence after every tenth": [
            words + unspoken[n] * (n % 10 == 5) for n, words in enumerate(known)
        ],
    }
    print(f"{starts[-1] / 60:.1f} min, {len({u.speaker for u in chosen})} speakers")
    for name, sentences in transcripts.items():
        texts, expected = zip(*(word for words in sentences for word in words), strict=True)
        (scratch / "joined" / "hour.txt").write_text(" ".join(texts), encoding="utf-8")
        cost = align(model, scratch / "joined", scratch / "whole", "--format", "json")
        found = words_in(scratch / "whole")["hour"]
        pairs = edit.pairs(texts, [word["text"] for word in found])
        near = sum(
            i is not None and j is not None and abs(found[j]["start"] - expected[i]) <= 0.05 for i, j in pairs
        )
        spoken = np.isfinite(expected).sum()
        print(
            f"{name}: {near / spoken:.2%} of {spoken} spoken words start within 50 ms; "
            f"{len(texts) - len(found)} not found, of {len(texts) - spoken} unspoken; {shown(cost)}"
        )


def corrupted(scratch: Path, model: str, data: str, trials: str = "5") -> None:
    """Two words are changed in 5% of the transcripts. How many of those rank in the worst 10%?"""
    utterances = read_set(Path(data)).utterances
    texts = [(utterance.text or "").split() for utterance in utterances]
    spoken = [word for text in texts for word in text]
    for kind in ("replaced", "inserted", "deleted"):
        caught = planted = 0
        for seed in range(int(trials)):
            rng, changed = random.Random(seed), {}
            for n in rng.sample([n for n, text in enumerate(texts) if len(text) > 2], len(texts) // 20):
                words = list(texts[n])
                for place in sorted(rng.sample(range(len(words)), 2), reverse=True):
                    other = next(
                        word for word in iter(lambda r=rng: r.choice(spoken), "") if word != words[place]
                    )
                    words[place : place + (kind != "inserted")] = [other] * (kind != "deleted")
                changed[utterances[n].id] = " ".join(words)
            folder = scratch / f"{kind}{seed}"
            data_directory(folder, (replace(u, text=changed.get(u.id, u.text)) for u in utterances))
            align(model, folder, folder / "out", "--format", "ctm")
            with open(folder / "out" / "confidence.tsv", encoding="utf-8") as file:
                ranked = [row["utterance"] for row in csv.DictReader(file, delimiter="\t")]
            failed = {utterance.id for utterance in utterances}.difference(ranked)
            caught += len(changed.keys() & [*sorted(failed), *ranked][: len(utterances) // 10])
            planted += len(changed)
        print(f"two words {kind}: {caught} of {planted} in the worst 10% ({caught / planted:.0%})")


def speed(scratch: Path, model: str, data: str) -> None:
    """The file nearest to ten seconds long, then the whole set. Start-up is included."""
    utterances = read_set(Path(data)).utterances
    seconds = {utterance: audio_info(utterance.audio).duration for utterance in utterances}
    one = min(utterances, key=lambda utterance: abs(seconds[utterance] - 10))
    folder = data_directory(scratch / "one", [one])
    costs = sorted((align(model, folder, scratch / "out") for _ in range(5)), key=lambda cost: cost["wall_s"])
    print(f"one file of {seconds[one]:.1f} s, the median of five runs: {shown(costs[2])}")
    cost, total = align(model, Path(data), scratch / "all"), sum(seconds.values())
    print(
        f"{total / 60:.0f} min: {shown(cost)}; {total / cost['wall_s']:.0f} times real time, "
        f"and {total / cost['cpu_s']:.0f} seconds of audio for each CPU second"
    )


if __name__ == "__main__":
    measures: dict[str, Any] = {f.__name__: f for f in (loose, hour, corrupted, speed)}
    if len(sys.argv) < 3 or sys.argv[1] not in measures:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        measures[sys.argv[1]](Path(temporary), *sys.argv[2:])
