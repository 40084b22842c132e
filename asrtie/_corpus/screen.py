"""Finds the utterances that cannot be used, and the length of the others, from the audio's headers."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import chain

from asrtie._corpus.channels import Channels, find_channels, shared_recordings
from asrtie._corpus.remarks import Remarks
from asrtie._corpus.samples import audio_info, span
from asrtie._corpus.utterance import Utterance, UtteranceSet
from asrtie._errors import Unusable, raise_faults
from asrtie._executor import Executor
from asrtie._formats.ark import read_matrix
from asrtie._formats.audio import AudioInfo, NeedsConversion
from asrtie._progress import Progress, unshown

MAX_MODEL_RATE = 16_000
NO_TEXT = (
    "it has no transcript: no line in text, or no text file, speech tier or row of a table for its audio"
)
_CHUNK = 256
_KALDI_FRAME_SHIFT = 0.01


@dataclass
class Screened:
    usable: list[Utterance] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # utterance -> reason
    seconds: dict[str, float] = field(default_factory=dict)  # of each usable utterance
    info: dict[str, AudioInfo] = field(default_factory=dict)  # of each recording that could be opened
    channels: dict[str, Channels] = field(default_factory=dict)  # of each that has a speaker on each channel

    def on_channels(self, utterances: list[Utterance]) -> list[Utterance]:
        return [
            self.channels[u.recording].applied(u) if u.recording in self.channels else u for u in utterances
        ]

    def remarks(self) -> Remarks:
        notes = {
            u.audio: (self.info[u.recording].note, str(self.channels.get(u.recording, "")))
            for u in {u.recording: u for u in self.usable if u.recording in self.info}.values()
        }
        return Remarks(odd={audio: "; ".join(filter(None, its)) for audio, its in notes.items() if any(its)})

    def rates(self) -> Counter[int]:
        """How many usable utterances have each sample rate."""
        return Counter(self.info[u.recording].rate for u in self.usable if u.recording in self.info)

    def describe(self, utterances: list[Utterance]) -> str:
        minutes = sum(self.seconds.get(utterance.id, 0) for utterance in utterances) / 60
        speakers = len({utterance.speaker for utterance in utterances if utterance.has_speaker})
        who = f", {speakers} speaker{'s' * (speakers > 1)}" if speakers else ""
        return f"{len(utterances)} utterance{'s' * (len(utterances) != 1)}, {minutes:.1f} min{who}"


def screen(
    utterances: list[Utterance],
    executor: Executor,
    allow_pipes: bool = False,
    need_text: bool = True,
    strict: bool = True,
    progress: Progress = unshown,
) -> Screened:
    """Faults inside the samples, such as all zeros or NaN, show only later, in `read_audio`.

    Audio that needs converting stops the work; without `strict`, it is listed like any other fault.
    """
    files = sorted({utterance.audio for utterance in utterances})
    chunks = [files[start : start + _CHUNK] for start in range(0, len(files), _CHUNK)]
    headers = dict(progress(chain.from_iterable(executor.map(_headers, allow_pipes, chunks)), len(files)))
    result = Screened()
    if strict:
        raise_faults([str(header) for header in headers.values() if isinstance(header, NeedsConversion)])
    for utterance in utterances:
        info = headers[utterance.audio]
        if not isinstance(info, AudioInfo):
            result.skipped[utterance.id] = str(info)
            continue
        result.info[utterance.recording] = info
        if need_text and utterance.text is None:
            result.skipped[utterance.id] = NO_TEXT
            continue
        try:
            first, last = span(utterance, info)
        except Unusable as error:
            result.skipped[utterance.id] = f"{utterance.audio}: {error}"
        else:
            result.usable.append(utterance)
            result.seconds[utterance.id] = (last - first) / info.rate
    if shared := shared_recordings(result.usable, result.info):
        found = zip(shared, executor.map(find_channels, allow_pipes, list(shared.values())), strict=True)
        result.channels = {recording: channels for recording, channels in found if channels.of}
        result.usable = result.on_channels(result.usable)
    return result


def screen_features(found: UtteranceSet) -> Screened:
    """The same for a set whose features stand in for its audio, which is not opened."""
    result = Screened()
    for utterance in found.utterances:
        if utterance.text is None:
            result.skipped[utterance.id] = NO_TEXT
        elif utterance.id not in found.features:
            result.skipped[utterance.id] = "it has no line in feats.scp"
        else:
            result.usable.append(utterance)
            result.seconds[utterance.id] = len(read_matrix(found.features[utterance.id])) * _KALDI_FRAME_SHIFT
    return result


def _headers(allow_pipes: bool, files: list[str]) -> list[tuple[str, AudioInfo | Exception]]:
    headers: list[tuple[str, AudioInfo | Exception]] = []
    for file in files:
        try:
            headers.append((file, audio_info(file, allow_pipes)))
        except (Unusable, NeedsConversion) as error:
            headers.append((file, error))
    return headers


def model_rate(rates: Counter[int]) -> int:
    """The commonest rate, all from 16 kHz up counting as 16 kHz. A tie goes to the lower."""
    capped: Counter[int] = Counter()
    for rate, count in rates.items():
        capped[min(rate, MAX_MODEL_RATE)] += count
    return min(capped, key=lambda rate: (-capped[rate], rate), default=MAX_MODEL_RATE)
