"""From an utterance to its samples: one channel, one span, at the rate that a model wants.

Only the span is read, so a segment of a long recording costs no more than a short file. A shell
command cannot be asked for a span; its output is kept for the segments that follow.
"""

import os
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from asrtie._corpus.utterance import Utterance
from asrtie._errors import AsrtieError, Unusable
from asrtie._formats.audio import AudioInfo, NeedsConversion, OpenAudio, in_archive, open_audio
from asrtie._formats.audio.decoded import resampled
from asrtie._formats.paths import words_of
from asrtie._formats.recent import recent

MIN_SECONDS = 0.025  # one frame
MAX_OVERSHOOT = 0.5  # how far, in seconds, a segment may run past the end of its recording
_LOUDEST = 1e6  # float files may overshoot 1 or be scaled like integers; beyond this they are noise
_PROBED = 512  # frames of a block that show whether its channels cancel
_CANCELLED = 0.1  # the power of their mean is then under this share of what unrelated channels give


class AllZeros(Unusable):
    """No fault in one stretch of a long recording, though there is nothing to hear."""


def is_command(audio: str) -> bool:
    return audio.endswith("|")


def command_words(command: str) -> list[str]:
    return words_of(command[:-1])


def audio_files(utterances: Iterable[Utterance]) -> Iterator[str]:
    """The files that the audio comes from. For a command, those that it names."""
    for audio in dict.fromkeys(utterance.audio for utterance in utterances if utterance.audio):
        if is_command(audio):
            words = command_words(audio)
            folder = words[1] if len(words) > 1 and words[0] == "cd" else ""
            yield from filter(os.path.isfile, (os.path.join(folder, word) for word in words))
        else:
            yield in_archive(audio)[0]


def audio_info(audio: str, allow_pipes: bool = False) -> AudioInfo:
    """The sample rate, channels and length of an utterance's whole recording."""
    with _opened(audio, allow_pipes) as opened:
        return opened.info


def read_audio(
    utterance: Utterance, rate: int, allow_pipes: bool = False, allow_upsampling: bool = False
) -> np.ndarray:
    """The utterance as float32 samples at `rate`, full scale being 1. Raises Unusable to skip it."""
    with _opened(utterance.audio, allow_pipes) as audio:
        if not allow_upsampling:
            check_rate(utterance.audio, audio.info.rate, rate)
        return to_samples(
            audio.blocks(*span(utterance, audio.info)), utterance.channel, audio.info.rate, rate
        )


def read_channels(utterance: Utterance, seconds: float, allow_pipes: bool) -> tuple[np.ndarray, int]:
    """At most so many seconds from its start, as float32[samples, channels], and their rate."""
    with _opened(utterance.audio, allow_pipes) as audio:
        (first, last), (rate, channels, *_) = span(utterance, audio.info), audio.info
        blocks = audio.blocks(first, min(last, first + round(seconds * rate)))
        return np.concatenate([np.zeros((0, channels), np.float32), *blocks]), rate


def check_rate(name: str, given: int, wanted: int, option: str = "--allow-upsampling") -> None:
    if given < wanted:
        raise AsrtieError(
            f"{name}: the sample rate is {given} Hz, below the model's {wanted} Hz, "
            "so the high frequencies that the model listens for are missing. "
            f"Use a model trained at that rate, or pass {option} to accept the loss."
        )


def to_samples(blocks: Iterable[np.ndarray], channel: int | None, given: int, wanted: int) -> np.ndarray:
    """Blocks of float32[samples, channels] at the `given` rate, as one channel at the `wanted` rate."""
    mono = (_one_channel(block, channel) for block in blocks)
    parts = list(mono if given == wanted else resampled(mono, given, wanted))
    samples = parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.float32), *parts])
    with np.errstate(all="ignore"):
        if 0 < samples @ samples < _LOUDEST**2:  # one quick pass settles most
            return samples
    low, high = samples.min(initial=0), samples.max(initial=0)
    if not -_LOUDEST < low <= high < _LOUDEST:
        raise Unusable("the audio holds values that are NaN, infinite or far too large")
    if low == high:
        raise AllZeros("the audio is all zeros")
    return samples


def span(utterance: Utterance, info: AudioInfo) -> tuple[int, int]:
    """The utterance's first sample in its recording, and the one after its last."""
    start, duration = utterance.start, info.duration
    end = duration if utterance.end is None else utterance.end
    if utterance.channel is not None and not 0 <= utterance.channel < info.channels:
        raise Unusable(f"no channel {utterance.channel}: there are {info.channels}, numbered from 0")
    if utterance.end is not None and not start < end:
        raise Unusable(
            f"the segment from {start:g} to {end:g} s is {'empty' if start == end else 'reversed'}"
        )
    if not -MAX_OVERSHOOT < start < duration or end > duration + MAX_OVERSHOOT:
        raise Unusable(f"the segment from {start:g} to {end:g} s is outside the {duration:g} s of audio")
    first, last = max(round(start * info.rate), 0), min(round(end * info.rate), info.frames)
    if last - first < MIN_SECONDS * info.rate:
        raise Unusable(f"the audio lasts under one frame ({MIN_SECONDS * 1000:g} ms)")
    return first, last


def _one_channel(block: np.ndarray, channel: int | None) -> np.ndarray:
    if channel is None and block.shape[1] > 1:
        with np.errstate(all="ignore"):  # the caller names NaN and overflow
            return block @ _mixing(block)
    return np.ascontiguousarray(block[:, channel or 0])


def _mixing(block: np.ndarray) -> np.ndarray:
    """Each channel's weight in the mean. Those that would cancel, as with a miswired cable, are inverted."""
    weights = np.full(block.shape[1], 1 / block.shape[1], np.float32)
    some = block[:: len(block) // _PROBED + 1]
    mean, values = some @ weights, some.ravel()
    if mean @ mean < _CANCELLED * weights[0] ** 2 * (values @ values):
        products = some.T @ some
        weights[products[products.diagonal().argmax()] < 0] *= -1
    return weights


@contextmanager
def _opened(audio: str, allow_pipes: bool) -> Iterator[OpenAudio]:
    """Opens the audio, and puts its name before any fault."""
    if not audio:
        raise Unusable("it has no audio: no file beside its transcript, or no line in wav.scp or segments")
    try:
        source: str | bytes = audio
        if is_command(audio):
            if not allow_pipes:
                raise AsrtieError(f"`{audio}` is a shell command. If you trust it, pass --allow-pipes.")
            source = recent(audio, lambda: _output(audio))
        with open_audio(source) as opened:
            yield opened
    except (Unusable, NeedsConversion) as error:
        raise type(error)(f"{audio}: {error}") from error


def _output(command: str) -> bytes:
    done = subprocess.run(command[:-1], shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        message = " ".join(done.stderr.decode(errors="replace").split())[-300:]
        raise Unusable(f"the command failed with status {done.returncode}: {message}")
    return done.stdout
