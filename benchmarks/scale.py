"""How training scales: two cores against one, and many times the speech with models of the same size.

    python benchmarks/scale.py --out results CORPUS

The corpus is as peers.py takes it. Each copy of its training set is played at another speed and counts
as new speakers. The copies are written below OUT, as WAV files, and removed afterwards.

Virtual cores may share a physical one. So one run is also timed while a second keeps the other core busy:
if that slows it, no program can go twice as fast on both. Each such time is the least of some repeats.
`--last all` times the whole run, and its part up to `sat`.
"""

import argparse
import json
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile
import soxr
from measuring import markdown, processor, read_table, run_asrtie, total, use_cores, write_lines, write_table

SPEEDS = 0.92, 1.08


def repeated(corpus: Path, target: Path, times: int) -> float:
    """Write the larger corpus, and return how many times as long its training speech is."""
    (target / "wav").mkdir(parents=True)
    for path in corpus.iterdir():
        if path.name in ("dev", "test", "lexicon.txt", "lm.arpa"):
            (target / path.name).symlink_to(path)
    audio, texts, speakers = (read_table(corpus / "train" / name) for name in ("wav.scp", "text", "utt2spk"))
    tables: dict[str, dict[str, str]] = {"wav.scp": {}, "text": {}, "utt2spk": {}}
    before = after = 0
    for name, text in texts.items():
        samples, rate = soundfile.read(audio[name], dtype="float32")
        before += len(samples)
        for copy, speed in enumerate(np.linspace(*SPEEDS, times)):
            played = soxr.resample(samples, round(speed, 2) * rate, rate, "LQ").clip(-1, 0.999)
            after += len(played)
            path = target / "wav" / f"{copy}-{name}.wav"
            soundfile.write(path, (played * 32768).astype(np.int16), rate)
            for table, value in zip(
                tables.values(), (str(path), text, f"{copy}-{speakers[name]}"), strict=True
            ):
                table[path.stem] = value
    for name, table in tables.items():
        write_table(target / "train" / name, table)
    return after / before


def train(corpus: Path, exp: Path, options: argparse.Namespace, settings: Sequence[str] = ()) -> dict:
    flags = [word for setting in settings for word in ("--set", setting)]
    flags += (
        [] if options.last == "all" else ["--set", f"systems={options.last}", "--stop-stage", options.last]
    )
    steps = run_asrtie(corpus, exp, options.out / "scale.log", *flags)["steps"]
    histories = {path.parent.name: path.read_text(encoding="utf-8") for path in exp.glob("*/training.json")}
    return total(steps) | {
        "anonymous_mb": max(step.get("peak_anonymous_mb", 0) for step in steps),
        "sizes": {system: json.loads(history)[-1] for system, history in sorted(histories.items())},
        "steps": steps,
    }


def on_cores(work: Path, options: argparse.Namespace) -> dict[str, dict]:
    def run(cores: int, first: int = 0) -> dict:
        use_cores(cores, first)
        with tempfile.TemporaryDirectory(dir=work) as folder:
            return train(options.corpus, Path(folder) / "exp", options)

    def beside_another() -> dict:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(run, 1, 1)
            return run(1)

    rounds = [(run(2), run(1), beside_another()) for _ in range(options.repeats)]
    names = "Two cores", "One core", "One core, with the other busy"
    best = (min(runs, key=lambda run: run["wall_s"]) for runs in zip(*rounds, strict=True))
    return dict(zip(names, best, strict=True))


def table(runs: dict[str, dict], last: str) -> str:
    def times(run: dict) -> dict:
        names = [step["name"] for step in run["steps"]]
        return total(run["steps"][: names.index(last) + 1]) if last in names else run

    rows, usual = [], times(runs["Two cores"])
    for name, run in runs.items():
        spent = (
            each for key in ("wall_s", "cpu_s") for each in (times(run)[key], times(run)[key] / usual[key])
        )
        sizes = (run["sizes"]["tri"][key] for key in ("states", "gaussians"))
        rows.append([name, *spent, run["anonymous_mb"], *sizes])
    headings = ["Wall, s", "Ratio", "CPU, s", "Ratio", "Anonymous peak, MB", "States of tri", "Gaussians"]
    return markdown(["The whole run" if last == "all" else f"Audio to trained {last}", *headings], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=lambda text: Path(text).resolve())
    parser.add_argument("--out", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--last", choices=["tri", "lda", "sat", "all"], default="tri")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--times", type=int, default=10, help="copies of the corpus; 1 leaves that part out")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    for path in read_table(options.corpus / "train" / "wav.scp").values():
        Path(path).read_bytes()  # so that the first run does not pay for the disk alone
    with tempfile.TemporaryDirectory(dir=options.out) as folder:
        work = Path(folder)
        runs = on_cores(work, options)
        usual = runs["Two cores"]
        use_cores(2)
        if options.times > 1 and options.last != "all":
            settings = [
                f"{system}.emissions.gaussians={size['gaussians']}" for system, size in usual["sizes"].items()
            ]
            settings.append(f"tree.leaves={usual['sizes']['tri']['states']}")
            longer = repeated(options.corpus, work / "corpus", options.times)
            runs[f"Two cores, {longer:.1f} times the speech"] = train(
                work / "corpus", work / "large", options, settings
            )
    text = f"{options.corpus.name}. {processor()}.\n\n"
    text += "\n".join(
        table(runs, last) for last in (["sat", "all"] if options.last == "all" else [options.last])
    )
    write_lines(options.out / f"scale-{options.corpus.name}.json", [json.dumps(runs, indent=1)])
    write_lines(options.out / f"scale-{options.corpus.name}.md", [text])
    print(text)


if __name__ == "__main__":
    main()
