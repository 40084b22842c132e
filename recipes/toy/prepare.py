"""Generated audio, not speech: a formant synthesiser reads sentences of an invented language.

Each phone is a target for three formants and for the loudness of voice and of hiss. The formants move
too slowly to reach their targets, so a phone sounds different beside different neighbours, as in speech.
Speakers differ in pitch, tempo and the length of their vocal tract. Error rates on this corpus show
that the pipeline works, and say nothing about real speech.
"""

import wave
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asrtie._corpus import Utterance
from asrtie._corpus.prepared import Sets, write_sets
from asrtie._errors import UsageError
from asrtie._language.lexicon import SILENCE

RATE = 16000
HOP = RATE // 100  # the synthesiser works in frames of 10 ms
SPEAKERS = {"train": 8, "dev": 2, "test": 2}
SENTENCES_EACH = 15

# Three formants in Hz, voice, hiss, and the usual length in frames.
PHONES = {
    "a": (750, 1250, 2600, 1.0, 0.0, 11),
    "e": (480, 1850, 2550, 0.9, 0.0, 10),
    "i": (290, 2250, 2950, 0.7, 0.0, 9),
    "o": (480, 900, 2500, 0.9, 0.0, 10),
    "u": (310, 780, 2300, 0.7, 0.0, 9),
    "m": (260, 1000, 2200, 0.25, 0.0, 7),
    "n": (260, 1600, 2650, 0.25, 0.0, 7),
    "l": (370, 1250, 2900, 0.45, 0.0, 6),
    "r": (420, 1300, 1700, 0.4, 0.0, 6),
    "v": (280, 1100, 2300, 0.15, 0.05, 7),
    "z": (280, 1700, 4200, 0.15, 0.15, 8),
    "f": (400, 1100, 2300, 0.0, 0.08, 9),
    "s": (400, 1700, 4600, 0.0, 0.3, 10),
    "x": (450, 1900, 2300, 0.0, 0.2, 9),
    SILENCE: (500, 1500, 2500, 0.0, 0.0, 18),
}
# A sentence takes a word from each row in turn, or none where it draws "-". Words are said as spelt.
GRAMMAR = [
    "mina nina sumo funo - -",
    "lase rase vizo zivo xelu melu",
    "o u al el - -",
    "sami sani folar solar ruxe luxe ima",
    "vez nos fin xum - -",
]
SHORT_FORMS = {"folar": "flar", "ima": "im"}  # also said like this


class Speaker(NamedTuple):
    pitch: float
    tempo: float
    tract: float  # scales the formants


def prepare(corpus: Path | None, out: Path, say: Callable[[str], None]) -> Path:
    if corpus:
        raise UsageError("The toy recipe generates its own audio. For your corpus, use --recipe generic.")
    say("This corpus is generated audio, not speech: its error rates say nothing about real speech.")
    rng = np.random.default_rng(0)
    (out / "wav").mkdir(parents=True, exist_ok=True)
    sets: Sets = {name: [] for name in SPEAKERS}
    labels = {}
    for number, name in enumerate(name for name, count in SPEAKERS.items() for _ in range(count)):
        speaker = Speaker(rng.uniform(90, 220), rng.uniform(0.85, 1.15), rng.uniform(0.92, 1.1))
        for sentence in range(SENTENCES_EACH):
            words = [word for row in GRAMMAR if (word := pick(rng, row.split())) != "-"]
            phones = pronounce(rng, words)
            usual = np.array([PHONES[phone][-1] for phone in phones]) / speaker.tempo
            lengths = np.maximum(np.round(usual * rng.uniform(0.75, 1.25, len(phones))), 4).astype(int)
            id = f"toy{number:02}-{sentence:02}"
            write_wav(out / "wav" / f"{id}.wav", synthesise(rng, speaker, phones, lengths))
            sets[name].append(Utterance(id, id, f"wav/{id}.wav", f"toy{number:02}", " ".join(words)))
            ends = np.cumsum(lengths)
            labels[id] = list(zip((ends - lengths) * HOP / RATE, ends * HOP / RATE, phones, strict=True))
    write_sets(out, sets, labels)
    vocabulary = sorted({word for row in GRAMMAR for word in row.split()} - {"-"})
    lines = (f"{word} {' '.join(form)}\n" for word in vocabulary for form in forms(word))
    (out / "lexicon.txt").write_text("".join(lines), encoding="utf-8")
    (out / "README").write_text(__doc__ or "", encoding="utf-8")
    return out


def pick(rng: np.random.Generator, options: list[str]) -> str:
    return options[rng.integers(len(options))]


def forms(word: str) -> list[str]:
    return [word, SHORT_FORMS[word]] if word in SHORT_FORMS else [word]


def pronounce(rng: np.random.Generator, words: list[str]) -> list[str]:
    phones = []
    for position, word in enumerate(words):
        if position == 0 or rng.random() < 0.15:
            phones.append(SILENCE)
        phones += pick(rng, forms(word))
    return [*phones, SILENCE]


def synthesise(
    rng: np.random.Generator, speaker: Speaker, phones: list[str], lengths: np.ndarray
) -> np.ndarray:
    """Pulses and hiss, filtered frame by frame, in overlapping windows centred on the frames' edges."""
    targets = np.array([PHONES[phone][:5] for phone in phones])
    targets[:, :3] *= speaker.tract * rng.normal(1, 0.04, (len(phones), 3))
    tracks = np.repeat(targets, lengths, axis=0).T
    formants = [smooth(track, 14) for track in tracks[:3]]
    voice, hiss = (np.repeat(smooth(track, 2)[1:], HOP) for track in tracks[3:])

    cycles = np.cumsum(speaker.pitch * np.linspace(1.1, 0.9, len(voice)) / RATE)
    pulses = np.diff(np.floor(cycles), prepend=0)
    noise = rng.standard_normal((2, len(voice)), np.float32)
    source = np.pad(voice * pulses + (0.1 * hiss + 0.004 * voice) * noise[0], HOP)

    windows = np.lib.stride_tricks.sliding_window_view(source, 2 * HOP)[::HOP] * np.hanning(2 * HOP + 1)[:-1]
    hertz = np.fft.rfftfreq(2 * HOP, 1 / RATE)
    response = sum(
        height / (1 + ((hertz - formant[:, None]) / width) ** 2)
        for formant, height, width in zip(formants, (1, 0.7, 0.4), (80, 110, 180), strict=True)
    )
    shaped = np.fft.irfft(np.fft.rfft(windows) * response)
    return 3 * (shaped[:-1, HOP:] + shaped[1:, :HOP]).ravel() + 0.002 * noise[1]


def smooth(track: np.ndarray, width: int) -> np.ndarray:
    """A moving average over an even number of frames, at each frame's edge: one more value than frames."""
    window = np.hanning(width + 2)[1:-1]
    return np.convolve(np.pad(track, width // 2, "edge"), window / window.sum(), "valid")


def write_wav(path: Path, samples: np.ndarray) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, len(samples), "NONE", ""))
        file.writeframes((32767 * samples.clip(-1, 1)).astype("<i2").tobytes())
