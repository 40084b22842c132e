"""`asrtie transcribe` with a Whisper encoder, beside faster-whisper with the same Whisper in int8.

    python benchmarks/transcribing.py MODEL CONVERTED DATA [PYTHON]

MODEL is an English `encoder` system. CONVERTED is the same Whisper as ct2-transformers-converter writes it,
with its tokenizer.json. DATA is a Kaldi data directory of WAV files. PYTHON is one that has faster-whisper.

Each is a whole process on the same cores. faster-whisper is told the language, and runs with its defaults
and then at its quickest: greedy, with no times, and on files joined into half minutes.
"""

import re
import sys
import tempfile
from pathlib import Path

import soundfile
from measuring import markdown, processor, read_table, timed

from asrtie._executor import allotted_cpus
from asrtie._scoring import score

WHISPER = """
import sys, numpy, faster_whisper
converted, cores, quickest, files = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:]
model = faster_whisper.WhisperModel(converted, "cpu", compute_type="int8", cpu_threads=cores)
options = dict(beam_size=1, temperature=0, without_timestamps=True) if quickest else {}
sounds = [faster_whisper.decode_audio(file) for file in files]
if quickest:
    packed = [sounds[0]]
    for sound in sounds[1:]:
        fits = len(packed[-1]) + len(sound) <= 30 * 16_000
        packed[-1:] = [numpy.concatenate([packed[-1], sound])] if fits else [packed[-1], sound]
    sounds = packed
for sound in sounds:
    print("heard", *(each.text for each in model.transcribe(sound, language="en", **options)[0]))
"""


def words(text: str) -> dict[str, list[str]]:
    return {"all": re.findall(r"[a-z0-9']+", text.lower())}


def main(model: str, converted: str, data: str, python: str = sys.executable) -> None:
    audio, said = (read_table(Path(data, name)) for name in ("wav.scp", "text"))
    whisper, cores = [python, "-c", WHISPER, converted], allotted_cpus()
    commands = {
        "asrtie": [sys.executable, "-m", "asrtie", "transcribe", model, data],
        "faster-whisper": [*whisper, cores, 0, *audio.values()],
        "faster-whisper, at its quickest": [*whisper, cores, 1, *audio.values()],
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, command in commands.items():
            step = timed(name, command, log := Path(folder, name))
            lines = (line.partition(" ") for line in log.read_text(encoding="utf-8").splitlines())
            heard = " ".join(text for key, _, text in lines if key in audio or key == "heard")
            errors = score(words(" ".join(said[key] for key in audio)), words(heard)).rate
            rows.append([name, step["wall_s"], step["cpu_s"], step["peak_mb"], errors])
    seconds = sum(soundfile.info(path).duration for path in audio.values())
    print(f"{len(audio)} files, {seconds:.0f} s of audio, {cores} cores of {processor()}\n")
    rows = [[*row, row[1] / rows[0][1], row[2] / rows[0][2]] for row in rows]
    print(markdown(["", "Wall, s", "CPU, s", "Peak MB", "Word errors, %", "Wall ratio", "CPU ratio"], rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
