"""Corpora: utterances, each a span of audio with a speaker and a text, read from the layouts people have."""

from asrtie._corpus.data_dir import DataDir
from asrtie._corpus.samples import audio_info, read_audio
from asrtie._corpus.utterance import Utterance, UtteranceSet
from asrtie._errors import Unusable

__all__ = ["DataDir", "Unusable", "Utterance", "UtteranceSet", "audio_info", "read_audio"]
