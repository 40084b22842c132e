"""Drives the scripts of Kaldi's egs/wsj/s5 from audio to `tri`, `lda` and `sat`, for peers.py."""

import os
import re
import shlex
import subprocess
import tomllib
import wave
from collections.abc import Collection
from itertools import product
from pathlib import Path

from measuring import read_table, timed, write_lines, write_table

TRAINERS = {
    "tri": "steps/train_deltas.sh",
    "lda": "steps/train_lda_mllt.sh --splice-opts '--left-context=3 --right-context=3'",
    "sat": "steps/train_sat.sh",
}
WEIGHTS, PENALTIES = (3, 5, 7, 9, 11, 13, 15, 17, 20), (0, 1)


def run_kaldi(corpus: Path, work: Path, log: Path, jobs: int, last: str, decoded: Collection[str]) -> dict:
    sizes = tomllib.loads(Path(__file__).with_name("kaldi.toml").read_text(encoding="utf-8"))
    options = sizes["default"] | sizes.get(corpus.name, {})
    _lay_out(corpus, work, jobs)
    search = f"{work / 'utils'}:{Path(os.environ['KALDI_ENV'], 'bin').resolve()}:{os.environ['PATH']}"
    # The jobs fill the cores already, so more BLAS threads would only slow Kaldi down.
    place = {"cwd": work, "env": os.environ | {"PATH": search, "LC_ALL": "C", "OPENBLAS_NUM_THREADS": "1"}}
    steps, errors, nj = [], {}, f"--nj {jobs}"

    def step(name: str, *commands: str) -> None:
        steps.append(timed(name, ["bash", "-c", " && ".join(commands)], log, **place))

    def features(name: str, part: str) -> None:
        step(name, f"steps/make_mfcc.sh {nj} data/{part}", f"steps/compute_cmvn_stats.sh data/{part}")

    step(
        "lang",
        f"utils/prepare_lang.sh --position-dependent-phones {str(options['positions']).lower()} "
        "dict '<UNK>' data/scratch data/lang",
        "arpa2fst --disambig-symbol='#0' --read-symbol-table=data/lang/words.txt "
        f"{shlex.quote(str(corpus / 'lm.arpa'))} data/lang/G.fst",
    )
    features("features", "train")
    if decoded:
        features("test features", "test")
    if count := options["mono_utterances"]:
        step("subset", f"utils/subset_data_dir.sh --shortest data/train {count} data/short")
    step("mono", f"steps/train_mono.sh {nj} data/{'short' if count else 'train'} data/lang mono")
    earlier, data = "mono", "data/train data/lang"
    for system, trainer in TRAINERS.items():
        graphs = "false" if earlier == "mono" else "true"
        step(
            system,
            f"steps/align_si.sh {nj} --use-graphs {graphs} {data} {earlier} {earlier}_aligned",
            f"{trainer} {options['leaves']} {options['gaussians']} {data} {earlier}_aligned {system}",
        )
        if system in decoded:
            step(
                f"decode/{system}",
                f"utils/mkgraph.sh data/lang {system} {system}/graph",
                f"steps/{'decode_fmllr' if system == 'sat' else 'decode'}.sh {nj} --beam {options['beam']} "
                f"--skip-scoring true {system}/graph data/test {system}/decode",
            )
            errors[system] = min(
                _error_rate(system, *weights, place) for weights in product(WEIGHTS, PENALTIES)
            )
        if system == last:
            break
        earlier = system
    return {"steps": steps, "errors": errors, "options": options}


def _lay_out(corpus: Path, work: Path, jobs: int) -> None:
    for name in ("steps", "utils"):
        (work / name).symlink_to(Path(os.environ["KALDI_SRC"], "egs/wsj/s5", name).resolve())
    write_lines(work / "path.sh", [])
    for part in ("train", "test"):
        tables = {name: read_table(corpus / part / name) for name in ("wav.scp", "text", "utt2spk")}
        speakers = tables["utt2spk"]
        if len(set(speakers.values())) < jobs:  # Kaldi gives each job whole speakers
            for number, name in enumerate(speakers):
                speakers[name] += str(number * jobs // len(speakers))
        spoken: dict[str, list[str]] = {}
        for name, speaker in speakers.items():
            spoken.setdefault(speaker, []).append(name)
        tables["spk2utt"] = {speaker: " ".join(spoken[speaker]) for speaker in sorted(spoken)}
        for name, table in tables.items():
            write_table(work / "data" / part / name, table)
    with wave.open(next(iter(tables["wav.scp"].values()))) as audio:
        write_lines(
            work / "conf/mfcc.conf", ["--use-energy=false", f"--sample-frequency={audio.getframerate()}"]
        )
    entries = {*(corpus / "lexicon.txt").read_text(encoding="utf-8").splitlines()}
    write_lines(work / "dict/lexicon.txt", sorted(entries | {"<UNK> SIL"}))
    write_lines(
        work / "dict/nonsilence_phones.txt", sorted({p for line in entries for p in line.split()[1:]})
    )
    for name in ("silence_phones", "optional_silence"):
        write_lines(work / f"dict/{name}.txt", ["SIL"])


def _error_rate(system: str, weight: int, penalty: int, place: dict) -> float:
    pipeline = [
        f"gunzip -c {system}/decode/lat.*.gz",
        f"lattice-scale --inv-acoustic-scale={weight} ark:- ark:-",
        f"lattice-add-penalty --word-ins-penalty={penalty} ark:- ark:-",
        "lattice-best-path ark:- ark,t:-",
        "int2sym.pl -f 2- data/lang/words.txt",
        "compute-wer --text --mode=all ark:data/test/text ark:-",
    ]
    command = ["bash", "-o", "pipefail", "-c", " | ".join(pipeline)]
    report = subprocess.run(command, capture_output=True, text=True, check=True, **place).stdout
    return float(re.findall(r"%WER (\S+)", report)[0])
