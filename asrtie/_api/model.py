"""A trained model, loaded once, that aligns and transcribes."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from asrtie._aligning.aligner import Aligner, Outcome
from asrtie._aligning.frames import bounded
from asrtie._aligning.results import Transcript
from asrtie._api.errors import os_errors
from asrtie._api.paths import PathLike, paths_of
from asrtie._corpus import Utterance, audio_info
from asrtie._corpus.samples import check_rate
from asrtie._decoding.recogniser import Recogniser
from asrtie._decoding.vocabulary import phone_recogniser, recogniser_for
from asrtie._errors import AsrtieError, UsageError
from asrtie._executor import Threads
from asrtie._features.sources import Audio, Samples, Source
from asrtie._formats.audio import MAX_RATE, MIN_RATE
from asrtie._formats.pickling import Portable
from asrtie._language import read_lexicon
from asrtie._model.encoders import with_encoder_loaded
from asrtie._model.system import System
from asrtie._plugins import supplying
from asrtie._transcribing.transcriber import MAX_NBEST, Transcriber

_ARRAY = "the array of samples"
_MAX_CHANNELS = 64


class Model(Portable):
    """A model file, loaded. Any number of threads may use one at once: no call changes it.

    `lexicon` is a file of more pronunciations, which come before the model's own. `lm` (an ARPA file) or
    `words` (a file that lists words) takes the place of the model's language model in `transcribe`.
    `text` is a file of plain text, or several, to mix into the language model.
    `allow_upsampling` accepts audio sampled below the model's rate. `jobs` is the number of threads that
    do the heavy work of all calls; the default is one for each CPU. `plugins` are the Python files of a
    user's own language pack or feature extractor, if the model was trained with one. `encoder` is a folder
    or a name to read the model's pretrained encoder from, if it has moved.
    """

    @os_errors()
    def __init__(
        self,
        path: PathLike,
        *,
        lexicon: PathLike | None = None,
        lm: PathLike | None = None,
        words: PathLike | None = None,
        text: PathLike | Iterable[PathLike] = (),
        allow_upsampling: bool = False,
        jobs: int | None = None,
        plugins: Iterable[PathLike] = (),
        encoder: PathLike | None = None,
    ) -> None:
        self._path, self._allow_upsampling, self._executor = Path(path), allow_upsampling, Threads(jobs)
        with supplying(paths_of(plugins)):
            model = System.load(self._path)
        if encoder:
            model = with_encoder_loaded(model, os.fspath(encoder), lambda text: None)
        if lexicon:
            # Any of its words may be needed later, so one that the model cannot pronounce stops us now.
            listed = [entry.word for entry in read_lexicon(Path(lexicon))]
            model = replace(model, language=model.language.extended(listed, Path(lexicon)).language)
        self._model = model
        if lm or words or text or (lexicon and model.lm):
            extra, arpa, listing = (Path(each) if each else None for each in (lexicon, lm, words))
            self._recogniser = recogniser_for(model, self._path, extra, arpa, listing, paths_of(text))[0]

    def __repr__(self) -> str:
        return f"<asrtie.Model {self._path}: {self.rate} Hz, {len(self.phones)} phones>"

    @property
    def rate(self) -> int:
        """The sample rate that the model works at, in Hz. Audio at a higher one is resampled."""
        return self._model.front_end.rate

    @property
    def phones(self) -> tuple[str, ...]:
        """The units that an extra lexicon may use."""
        return self._model.language.lexicon.units

    @os_errors()
    def align(self, audio: PathLike | np.ndarray, text: str, *, rate: int | None = None) -> Transcript:
        """The times of the text's words and phones in the audio, which may be of any length.

        `audio` is a file, or an array shaped (samples,) or (samples, channels) of floats from -1 to 1 or
        of integers. An array needs its `rate`, in Hz. Raises AsrtieError if the two cannot be aligned.
        """
        utterance, source = self._opened(audio, text, rate)
        extension = self._model.language.extended([text])
        return _only(Aligner(self._model, extension, source, self._executor).outcomes([utterance]))

    @os_errors()
    def transcribe(
        self, audio: PathLike | np.ndarray, *, rate: int | None = None, nbest: int = 0, phones: bool = False
    ) -> Transcript:
        """The words in the audio, with their times, and up to `nbest` hypotheses as `alternatives`.

        `audio` and `rate` are as for `align`. Long audio is cut at its pauses. With `phones`, no lexicon
        is used, and each word of the result is one phone.
        """
        if not 0 <= nbest <= MAX_NBEST:
            raise UsageError(f"nbest must lie between 0 and {MAX_NBEST}, but is {nbest}.")
        utterance, source = self._opened(audio, None, rate)
        recogniser = self._phone_recogniser if phones else self._recogniser
        return _only(Transcriber(recogniser, source, self._executor, nbest).outcomes([utterance]))

    @cached_property
    def _recogniser(self) -> Recogniser:
        return recogniser_for(self._model, self._path, None, None, None)[0]

    @cached_property
    def _phone_recogniser(self) -> Recogniser:
        return phone_recogniser(self._model)

    def _opened(
        self, audio: PathLike | np.ndarray, text: str | None, rate: int | None
    ) -> tuple[Utterance, Source]:
        source: Source
        if isinstance(audio, str | os.PathLike):
            name, source = os.path.abspath(audio), Audio(allow_upsampling=True)
            info = audio_info(name)
            if rate not in (None, info.rate):
                raise UsageError(f"{name} is sampled at {info.rate} Hz, not {rate}. Leave out `rate`.")
        else:
            name, source = _ARRAY, _samples(np.asarray(audio), rate)
            info = source.info
        if not self._allow_upsampling:
            check_rate(name, info.rate, self.rate, "allow_upsampling=True")
        return bounded(Utterance("audio", "audio", name, "audio", text), info.duration), source


def _samples(array: np.ndarray, rate: int | None) -> Samples:
    if rate is None or not MIN_RATE <= rate <= MAX_RATE:
        raise UsageError(f"An array needs its sample rate, from {MIN_RATE} to {MAX_RATE}, as in rate=16000.")
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or array.dtype.kind not in "fi" or not 0 < array.shape[1] <= _MAX_CHANNELS:
        raise UsageError(
            "Give floats or signed integers, shaped (samples,) or (samples, channels), "
            f"not {array.dtype} shaped {array.shape}."
        )
    samples = array.astype(np.float32, copy=False)
    if array.dtype.kind == "i":  # wider integers, as from a list, mostly hold 16-bit samples too
        wide = max(samples.max(initial=0), -samples.min(initial=0)) > 2**15
        samples /= -float(np.iinfo(array.dtype).min) if wide or array.itemsize == 1 else 2**15
    return Samples(samples, int(rate))


def _only(outcomes: Iterable[Outcome]) -> Transcript:
    ((utterance, result),) = outcomes
    if isinstance(result, str):
        raise AsrtieError(result if result.startswith(utterance.audio) else f"{utterance.audio}: {result}")
    return result
