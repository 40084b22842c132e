"""Training on transcripts that are wrong, long or loose.

python benchmarks/spoiled_transcripts.py CORPUS WORK CASE[,CASE...] [OPTION...]

CORPUS has data directories of 16-bit WAV files. Only train/ is spoiled, so a dev set that is held out from it
is spoiled too. The options go to `asrtie run`. A case that has finished in WORK is not run again.

clean     as it is
swapped   a third of the utterances exchange their transcripts
removed   that third is left out
joined    one recording and one transcript for each speaker
loose     the same, less a tenth of the sentences and a fiftieth of the words, with a twentieth from elsewhere
hour      the first hour as one recording, by one "speaker"
clips     each speaker's recording cut every 30 s; a word goes where its middle is in `clean`, run before
"""

import csv
import random
import sys
import wave
from collections import defaultdict
from pathlib import Path

import numpy as np
from measuring import markdown, read_table, run_asrtie, total, write_table

from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.arrays import unpack_json
from asrtie._stages._system import load_alignment

CLIP, HOUR, SHIFT = 30, 3_600, 0.01

Rows = dict[str, tuple[str, str, str]]  # each utterance's audio file, speaker and text


def third(rows: Rows) -> list[str]:
    return random.Random(0).sample(sorted(rows), len(rows) // 3)


def swapped(rows: Rows) -> Rows:
    names = third(rows)
    others = names[1:] + names[:1]
    return rows | {name: (*rows[name][:2], rows[other][2]) for name, other in zip(names, others, strict=True)}


def loosened(rows: Rows) -> Rows:
    chance, texts = random.Random(0), [text for _, _, text in rows.values()]

    def loose(text: str) -> str:
        words = [word for word in text.split() if chance.random() > 0.02] * (chance.random() > 0.1)
        return " ".join(words + chance.choice(texts).split() * (chance.random() < 0.05))

    return {name: (audio, speaker, loose(text)) for name, (audio, speaker, text) in rows.items()}


def by_speaker(rows: Rows) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name, (_, speaker, _) in rows.items():
        groups[speaker].append(name)
    return groups


def sound(path: str) -> tuple[np.ndarray, int]:
    with wave.open(path) as file:
        return np.frombuffer(file.readframes(file.getnframes()), np.int16), file.getframerate()


def written(path: Path, samples: np.ndarray, rate: int) -> str:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(samples.tobytes())
    return str(path)


def joined(rows: Rows, groups: dict[str, list[str]], folder: Path) -> Rows:
    found = {}
    for speaker, names in groups.items():
        parts, rates = zip(*(sound(rows[name][0]) for name in names), strict=True)
        audio = written(folder / f"{speaker}.wav", np.concatenate(parts), rates[0])
        found[f"{speaker}-all"] = audio, speaker, " ".join(rows[name][2] for name in names)
    return found


def first_hour(rows: Rows) -> list[str]:
    seconds = np.cumsum([len(samples) / rate for samples, rate in (sound(row[0]) for row in rows.values())])
    return list(rows)[: np.searchsorted(seconds, HOUR)]


def middles(exp: Path) -> dict[str, np.ndarray]:
    """Of each utterance's words, in seconds."""
    arrays, found = load_alignment(exp / "tri"), {}
    alignment = Alignment.from_arrays(arrays)
    places = np.split(alignment.per_frame("word"), alignment.first_frame[1:-1])
    for name, own in zip(unpack_json(arrays["ids"]), places, strict=True):
        found[name] = SHIFT * np.bincount(own + 1, np.arange(len(own)))[1:] / np.bincount(own + 1)[1:]
    return found


def clips(rows: Rows, times: dict[str, np.ndarray], folder: Path) -> Rows:
    found = {}
    for speaker, names in by_speaker({name: rows[name] for name in times if len(times[name])}).items():
        parts, (rate, *_) = zip(*(sound(rows[name][0]) for name in names), strict=True)
        starts, samples = np.cumsum([0, *map(len, parts)]) / rate, np.concatenate(parts)
        texts = defaultdict(list)
        for name, start in zip(names, starts, strict=False):
            for word, time in zip(rows[name][2].split(), times[name], strict=True):
                texts[int((start + time) // CLIP)].append(word)
        for number, words in texts.items():
            name, own = f"{speaker}-{number:04}", samples[number * CLIP * rate : (number + 1) * CLIP * rate]
            found[name] = written(folder / f"{name}.wav", own, rate), speaker, " ".join(words)
    return found


def spoiled(case: str, rows: Rows, folder: Path, clean: Path) -> Rows:
    return {
        "clean": lambda: rows,
        "swapped": lambda: swapped(rows),
        "removed": lambda: {name: rows[name] for name in sorted(rows.keys() - third(rows))},
        "joined": lambda: joined(rows, by_speaker(rows), folder),
        "loose": lambda: joined(loosened(rows), by_speaker(rows), folder),
        "hour": lambda: joined(rows, {"hour": first_hour(rows)}, folder),
        "clips": lambda: clips(rows, middles(clean), folder),
    }[case]()


def build(case: str, corpus: Path, work: Path) -> Path:
    out = work / case / "corpus"
    if (out / "train" / "text").exists():
        return out
    (out / "train").mkdir(parents=True, exist_ok=True)
    for path in corpus.iterdir():
        if path.name != "train" and not (out / path.name).exists():
            (out / path.name).symlink_to(path)
    files = "wav.scp", "utt2spk", "text"
    tables = [read_table(corpus / "train" / name) for name in files]
    rows = {name: (audio, tables[1][name], tables[2][name]) for name, audio in tables[0].items()}
    rows = spoiled(case, rows, out / "train", work / "clean" / "exp")
    for column, name in enumerate(files):
        write_table(out / "train" / name, {key: row[column] for key, row in rows.items()})
    return out


def left_out(exp: Path) -> tuple[int, float]:
    """Stretches, and minutes."""
    if not (path := exp / "mono" / "left_out.tsv").exists():
        return 0, 0.0
    with open(path, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return len(rows), sum(float(row["end"]) - float(row["start"]) for row in rows) / 60


def main(corpus: Path, work: Path, cases: list[str], options: list[str]) -> None:
    table = []
    for case in cases:
        exp = work / case / "exp"
        run = run_asrtie(build(case, corpus, work), exp, work / case / "log", *options)
        errors, used = ", ".join(f"{name} {rate}" for name, rate in run["errors"].items()), run["steps"][1:]
        table.append([case, errors, *left_out(exp), total(used)["cpu_s"], total(used)["peak_mb"]])
    print(markdown(["Case", "Test errors, %", "Left out", "Minutes", "CPU s", "Peak MB"], table))


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).absolute(), Path(sys.argv[2]).absolute(), sys.argv[3].split(","), sys.argv[4:])
