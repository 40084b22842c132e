"""The checks of the Windows wheel, which `run` prepares. `train` makes what the others use."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

HOME, AN4 = (Path(name).resolve() for name in sys.argv[1:3])
WORK = HOME / "work"
SPEECH = "мои записи"
LINUX = [sys.executable, "-m", "asrtie"]
WINDOWS = ["wine", HOME / "python" / "python.exe", "-E", "-m", "asrtie"]
RUN = "run --recipe generic --nj 2".split()


def start(system, *words):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([*system, *words], cwd=WORK, encoding="utf-8", errors="replace", **options)


def output_of(process):
    """Wine's desktop may start with a command, and hold its pipe open after it has ended."""
    while True:
        ended = process.poll() is not None
        try:
            return process.communicate(timeout=2)[0]
        except subprocess.TimeoutExpired as late:
            if ended:
                return (late.output or b"").decode(errors="replace")


def asrtie(system, *words, code=0):
    with start(system, *words) as process:
        output = output_of(process)
    assert process.returncode == code, f"asrtie {words} ended with {process.returncode}:\n{output}"
    return output


def errors(exp):
    rows = json.loads((WORK / exp / "results.json").read_bytes())["results"]
    return {row["system"]: row["error_rate"] for row in rows if row["set"] == "test"}


def copy_speech(folder, source, count):
    """Utterances of an4, from all its speakers, as files with Cyrillic names."""
    lines = (AN4 / source / "text").read_text(encoding="utf-8").splitlines()
    for line in lines[:: len(lines) // count][:count]:
        name, text = line.split(maxsplit=1)
        path = WORK / folder / f"диктор {name.partition('-')[0]}" / f"запись {name}.flac"
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(AN4 / "audio" / f"{name}.flac", path)
        path.with_suffix(".txt").write_text(text, encoding="utf-8")


def train():
    """Kill a run of an4, resume it, and compare it with one on Linux."""
    shutil.rmtree(WORK, ignore_errors=True)
    copy_speech(SPEECH, "test", 26)
    print(asrtie(WINDOWS, "--version"), end="")
    words = [*RUN, "--corpus", AN4, "--set", "systems=tri", "--exp"]
    with start(WINDOWS, *words, "мой опыт") as process:
        assert any("mono: running" in line for line in process.stdout), "the run ended too soon"
        while process.poll() is None and not any(WORK.glob("мой опыт/.asrtie/work/mono/checkpoint-*.npz")):
            time.sleep(0.02)
        process.kill()
    assert not (WORK / "мой опыт" / "mono").exists(), "the kill came too late"
    assert "Resuming from the checkpoint" in asrtie(WINDOWS, "run", "--exp", "мой опыт")
    assert "running" not in asrtie(WINDOWS, "run", "--exp", "мой опыт")
    asrtie(LINUX, *words, "linux")
    there, here = errors("мой опыт")["tri"], errors("linux")["tri"]
    print(f"Word errors of tri: {there}% under Wine, killed and resumed; {here}% on Linux.")
    assert abs(there - here) <= 1


def lock():
    """A second run is refused, and a stage that is redone takes the place of the old one."""
    hold = (
        "import sys, pathlib; from asrtie._experiment.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1], '.asrtie', 'lock'), ''): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*WINDOWS[:3], "-c", hold, "мой опыт"], cwd=WORK, **pipes) as holder:
        holder.stdout.readline()
        assert "Another run (process " in asrtie(WINDOWS, "run", "--exp", "мой опыт", code=1)
    words = "run --exp copy --stop-stage features --from".split()
    assert asrtie(WINDOWS, *words, "мой опыт").count("taken from") == 3
    assert "features: done" in asrtie(WINDOWS, *words, "мой опыт", "--stage", "features")


def models():
    """Each system's model aligns and transcribes alike on both, in a folder with spaces and Cyrillic."""
    for exp in "мой опыт", "linux":
        model, starts, heard = f"{exp}/decode/tri/model.npz", [], []
        for system, out in (WINDOWS, f"{exp} в Windows"), (LINUX, f"{exp} в Linux"):
            asrtie(system, "align", model, SPEECH, out, "--format=textgrid", "--format=eaf", "--format=csv")
            assert len(list((WORK / out).glob("диктор */запись *.TextGrid"))) == 26
            with open(WORK / out / "words.csv", encoding="utf-8-sig", newline="") as file:
                starts.append({(r["file"], r["word"], float(r["start"])) for r in csv.DictReader(file)})
            lines = asrtie(system, "transcribe", model, SPEECH).splitlines()
            heard.append({line for line in lines if line.startswith("диктор")})
        same, alike = len(starts[0] & starts[1]), len(heard[0] & heard[1])
        print(f"{model}: {same} of {len(starts[1])} words start alike, {alike} of 26 transcripts are alike.")
        assert same >= 0.98 * len(starts[1]) and alike >= 25


def networks():
    """`net` and `encoder` train on a little speech, and their models open on Linux."""
    from huggingface_hub import snapshot_download

    weights = snapshot_download("openai/whisper-tiny", allow_patterns=["*config.json", "model.safetensors"])
    shutil.copytree(weights, WORK / "whisper", dirs_exist_ok=True)
    copy_speech("little/train", "train", 80)
    copy_speech("little/test", "test", 13)
    shutil.copyfile(AN4 / "lexicon.txt", WORK / "little" / "lexicon.txt")
    words = "--corpus little --exp networks --encoder whisper --set systems=net,encoder".split()
    asrtie(WINDOWS, *RUN, *words)
    print(f"Word errors under Wine, from 80 utterances: {errors('networks')}")
    assert max(errors("networks").values()) < 70
    for name, more in ("net", []), ("encoder", ["--encoder", "whisper"]):
        words = ["transcribe", f"networks/decode/{name}/model.npz", "little/test", *more]
        there, here = (
            {s for s in asrtie(each, *words).splitlines() if "запись" in s} for each in (WINDOWS, LINUX)
        )
        print(f"{name}: {len(there & here)} of 13 transcripts are alike.")
        assert len(there & here) >= 12


CHECKS = {check.__name__: check for check in (train, lock, models, networks)}
os.environ["PYTHONPATH"] = str(Path(__file__).resolve().parents[2])
for name in sys.argv[3:] or CHECKS:
    print(f"== {name}", flush=True)
    CHECKS[name]()
print("== passed")
