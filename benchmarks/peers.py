"""Runs asrtie, Kaldi, viter and an earlier asrtie in turn, on the same WAV files and cores, from nothing.

    KALDI_ENV=... KALDI_SRC=... python benchmarks/peers.py --out results CORPUS...

A corpus has train/ and test/ (wav.scp with absolute paths of WAV files, text, utt2spk), lexicon.txt and
lm.arpa. KALDI_ENV holds Kaldi's programs in bin/, and KALDI_SRC holds egs/wsj/s5. OUT/peers.json and
OUT/peers.md are rewritten after each peer, and keep the earlier results of those that are not run again.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from kaldi_steps import TRAINERS, run_kaldi
from measuring import Step, markdown, processor, read_table, run_asrtie, timed, total, use_cores, write_lines

SYSTEMS = list(TRAINERS)
VITER = {  # it has no decoder, and cannot go on from an earlier model
    "viter": ("tri", ["--no-lda", "--no-sat", "--no-pron-probs"]),
    "viter-sat": ("sat", ["--sat-rounds", "1", "--no-pron-probs"]),
}
NOTES = """\
A ratio is the peer's time over asrtie's. Memory is the resident peak of the largest single process.
Kaldi's weights are chosen on test, in time that is not counted; its decoder also builds lattices.
asrtie's are chosen on dev, in time that counts in its stages and its whole run, but not in "Graph and
decoding". Its training times include the features of dev and test.
"""


def run_own(corpus: Path, exp: Path, log: Path, options: argparse.Namespace, clone: Path | None) -> dict:
    flags = []
    if options.last:
        flags += ["--set", f"systems={json.dumps([*dict.fromkeys([*options.decode, options.last])])}"]
        flags += [] if options.decode else ["--stop-stage", options.last]
    run = run_asrtie(corpus, exp, log, *flags, clone=clone)
    if clone:
        return run | {"whole": not options.last, "tests": []}
    program = [sys.executable, Path(__file__).with_name("decoding.py"), exp]
    tests = [timed(f"decode/{system}", [*program, system], log) for system in options.decode]
    return run | {"whole": not options.last, "tests": tests}


def run_peer(peer: str, corpus: Path, work: Path, log: Path, options: argparse.Namespace) -> dict:
    if peer == "kaldi":
        return run_kaldi(corpus, work, log, options.cores, options.last or SYSTEMS[-1], options.decode)
    if peer in ("asrtie", "earlier"):
        return run_own(corpus, work / "exp", log, options, options.earlier if peer == "earlier" else None)
    audio, texts, speakers = (read_table(corpus / "train" / name) for name in ("wav.scp", "text", "utt2spk"))
    for name, text in texts.items():
        write_lines(work / "corpus" / speakers[name] / f"{name}.txt", [text])
        shutil.copyfile(audio[name], work / "corpus" / speakers[name] / f"{name}.wav")
    entries = (corpus / "lexicon.txt").read_text(encoding="utf-8").splitlines()
    write_lines(work / "dictionary", ("\t".join(line.split(maxsplit=1)) for line in entries))
    system, flags = VITER[peer]
    command = [options.viter, "train", work / "corpus", "--dict", work / "dictionary", "--cpu", *flags]
    return {"steps": [timed(system, [*command, "-o", work / "model.viter"], log)], "errors": {}}


def work_done(peer: str, run: dict) -> Iterator[tuple[str, list[Step], float | None]]:
    """Each piece of work that is compared, its steps, and the error rate that it led to."""
    steps, errors = run["steps"], run["errors"]
    decoding = {step["name"]: step for step in steps if step["name"].startswith(("decode/", "test "))}
    training = [step for step in steps if step["name"] not in decoding]
    for end, step in enumerate(training, 1):
        if step["name"] in SYSTEMS:
            yield f"Audio to trained {step['name']}", training[:end], errors.get(step["name"])
    tests = {step["name"]: step for step in run.get("tests", steps)}
    for system in SYSTEMS:
        if test := tests.get(f"decode/{system}"):
            yield f"Graph and decoding of {system}", [test], errors[system]
    title = "Whole default run, against audio to sat and its decoding"
    if run.get("whole"):
        yield "Training net", [step for step in steps if step["name"] == "net"], errors["net"]
        yield (
            "The decode stage, and the geometric mean of its systems",
            [*decoding.values()],
            geometric_mean(errors.values()),
        )
        yield title, steps, errors[run["best"]]
    elif peer == "kaldi" and "sat" in errors:
        yield title, [*training, decoding["test features"], decoding["decode/sat"]], errors["sat"]


def compared(runs: dict[str, dict]) -> list[dict]:
    rows = [
        {"work": work, "peer": peer, **total(steps), "error_rate": error}
        for peer, run in sorted(runs.items())
        for work, steps, error in work_done(peer, run)
    ]
    ours = {row["work"]: row for row in rows if row["peer"] == "asrtie"}
    for row in rows:
        own = ours.get(row["work"]) if row["peer"] != "asrtie" else None
        row |= {f"{key}_ratio": own and row[f"{key}_s"] / own[f"{key}_s"] for key in ("wall", "cpu")}
    works = list(dict.fromkeys(row["work"] for row in rows))
    return sorted(rows, key=lambda row: works.index(row["work"]))


def report(results: dict) -> str:
    figures = ["Wall, s", "CPU, s", "Peak, MB", "Test error, %"]
    text = f"{results['machine']}.\n\n{NOTES}"
    for corpus, own in results["corpora"].items():
        rows = (list(row.values()) for row in own["compared"])
        text += f"\n## {corpus}\n\n" + markdown(["Work", "Peer", *figures, "Wall ratio", "CPU ratio"], rows)
        stages = (
            [
                peer,
                name := step["name"],
                step["wall_s"],
                step["cpu_s"],
                step["peak_mb"] or None,
                run["errors"].get(name),
            ]
            for peer, run in own["runs"].items()
            for step in run["steps"]
        )
        text += "\n" + markdown(["Peer", "Stage", *figures], stages)
    return text


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpora", nargs="+", type=Path, metavar="CORPUS")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument(
        "--peers", default="asrtie,kaldi,viter", help="any of asrtie,earlier,kaldi,viter,viter-sat"
    )
    parser.add_argument(
        "--last", choices=SYSTEMS, help="by default, Kaldi ends at sat and asrtie runs in full"
    )
    parser.add_argument("--decode", default="tri,sat", help="any of tri,lda,sat; or none")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--viter", default="viter", help="its program")
    parser.add_argument("--earlier", type=Path, metavar="CLONE", help="a built clone of another commit")
    options = parser.parse_args()
    options.peers, decode = options.peers.split(","), set(options.decode.split(","))
    if unknown := (set(options.peers) - {"asrtie", "earlier", "kaldi", *VITER}) | (
        decode - {*SYSTEMS, "none"}
    ):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    trained = SYSTEMS[: SYSTEMS.index(options.last or SYSTEMS[-1]) + 1]
    options.decode = [system for system in trained if system in decode]
    if "earlier" in options.peers and not (options.earlier and (options.earlier / "asrtie").is_dir()):
        parser.error("give a clone with --earlier, or leave it out of --peers")
    if "kaldi" in options.peers and not {"KALDI_ENV", "KALDI_SRC"} <= os.environ.keys():
        parser.error("set KALDI_ENV and KALDI_SRC, or leave kaldi out of --peers")
    if VITER.keys() & options.peers and not shutil.which(options.viter):
        parser.error("pip install viter and give --viter, or leave it out of --peers")
    return options


def main() -> None:
    options, failed = arguments(), False
    use_cores(options.cores)
    out, machine = options.out.resolve(), f"{processor()}, {options.cores} cores"
    out.mkdir(parents=True, exist_ok=True)
    results = {"machine": machine, "corpora": {}}
    if (out / "peers.json").exists():
        results = json.loads((out / "peers.json").read_text(encoding="utf-8"))
    if results["machine"] != machine:
        sys.exit(f"{out} holds results from {results['machine']}. Choose another --out.")
    for corpus in map(Path.resolve, options.corpora):
        own = results["corpora"].setdefault(corpus.name, {"runs": {}, "compared": []})
        for path in (path for table in corpus.glob("*/wav.scp") for path in read_table(table).values()):
            Path(path).read_bytes()  # so that the first peer does not pay for the disk alone
        for peer in options.peers:
            print(f"{corpus.name}: {peer}", file=sys.stderr)
            started = {"started": time.strftime("%Y-%m-%d %H:%M:%S"), "load": os.getloadavg()[0]}
            try:
                with tempfile.TemporaryDirectory(dir=out) as work:
                    log = out / f"{corpus.name}-{peer}.log"
                    own["runs"][peer] = run_peer(peer, corpus, Path(work), log, options) | started
            except RuntimeError as error:
                print(error, file=sys.stderr)
                failed = True
                continue
            own["compared"] = compared(own["runs"])
            write_lines(out / "peers.json", [json.dumps(results, indent=1)])
            write_lines(out / "peers.md", [report(results)])
    print(report(results))
    sys.exit(failed)


if __name__ == "__main__":
    main()
