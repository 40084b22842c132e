"""Makes two more tasks for peers.py, from a corpus of WAV files in its layout.

    python benchmarks/tasks.py noisy CORPUS OUT     dev and test in the babble of six training utterances
    python benchmarks/tasks.py listed CORPUS OUT    a lexicon of letters, and a bigram, of the training text

Searching is slowest on hard speech, and peers that cannot spell need a list of words.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile
from measuring import read_table, write_lines, write_table

SIGNAL_TO_NOISE = 10  # dB
VOICES = 6


def noisy(corpus: Path, out: Path) -> None:
    random, others = np.random.default_rng(0), list(read_table(corpus / "train" / "wav.scp").values())
    for name in ("dev", "test"):
        (out / name).mkdir()
        for table in ("text", "utt2spk"):
            (out / name / table).symlink_to(corpus / name / table)
        audio = read_table(corpus / name / "wav.scp")
        for key, path in audio.items():
            samples, rate = soundfile.read(path)
            voices = (
                np.resize(soundfile.read(other)[0], len(samples)) for other in random.choice(others, VOICES)
            )
            babble = sum(voice / voice.std() for voice in voices) / VOICES**0.5
            mixed = samples + babble * samples.std() * 10 ** (-SIGNAL_TO_NOISE / 20)
            audio[key] = str(out / name / f"{key}.wav")
            soundfile.write(audio[key], mixed.clip(-1, 0.999), rate)
        write_table(out / name / "wav.scp", audio)


def listed(corpus: Path, out: Path) -> None:
    texts = read_table(corpus / "train" / "text").values()
    words = {word for text in texts for word in text.split() if word.isalpha()}
    write_lines(out / "lexicon.txt", (" ".join([word, *word]) for word in sorted(words)))
    write_lines(out / "text.txt", (" ".join(filter(words.__contains__, text.split())) for text in texts))
    subprocess.run(
        [sys.executable, "-m", "asrtie", "lm", "--order", "2", out / "text.txt", out / "lm.arpa"], check=True
    )
    (out / "text.txt").unlink()


def main(task: str, corpus: Path, out: Path) -> None:
    out.mkdir(parents=True)
    {"noisy": noisy, "listed": listed}[task](corpus, out)
    for name in ("train", "dev", "test", "lexicon.txt", "lm.arpa"):
        if not (out / name).exists():
            (out / name).symlink_to(corpus / name)


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in ("noisy", "listed"):
        sys.exit(__doc__)
    main(sys.argv[1], *(Path(word).resolve() for word in sys.argv[2:]))
