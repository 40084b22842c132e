"""asrtie train. It takes over the signals, so it runs in a process of its own."""

import subprocess
import sys
from pathlib import Path

import asrtie
from asrtie._corpus import DataDir
from asrtie._formats.textgrid import read_textgrid
from asrtie._model.system import System


def test_a_folder_of_audio_and_text_becomes_a_finished_model_and_textgrids(put, clips, tmp_path):
    for clip in clips:
        put(clip.id.replace("-", "/"), clip.samples, clip.text.capitalize() + ".")
    folder = tmp_path / "in"  # the output goes beside the audio, which a second run must not mind
    command = [sys.executable, "-m", "asrtie", "train", folder, folder, "--nj", "1"]
    for run in range(2):
        done = subprocess.run(command, cwd=Path(asrtie.__file__).parents[1], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert ("running" in done.stderr) == (run == 0)
    assert len(list(folder.rglob("*.TextGrid"))) == len(clips)
    clip = clips[0]
    words = read_textgrid(folder / f"{clip.id.replace('-', '/')}.TextGrid").tiers[0].intervals
    assert " ".join(text for *_, text in words if text) == clip.text.capitalize() + "."
    assert "Tuned on dev" in (folder / "experiment/log/decode/sat.log").read_text(encoding="utf-8")
    trained, finished = (System.load(folder / each / "model.npz") for each in ("experiment/sat", "."))
    assert (finished.acoustics.emissions.means == trained.acoustics.emissions.means).all()
    assert len(DataDir(folder / "experiment/data").utterances("train")) == len(clips)
    assert asrtie.Model(folder / "model.npz").transcribe(clip.path).text == clip.text
