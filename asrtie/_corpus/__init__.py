"""Corpora: utterances, each a span of audio with a speaker and a text, read from the layouts people have."""

from asrtie._corpus.data_dir import DataDir
from asrtie._corpus.folder import read_files
from asrtie._corpus.layout import Corpus, find_corpus, read_set
from asrtie._corpus.reading import Reading
from asrtie._corpus.samples import audio_info, read_audio
from asrtie._corpus.screen import Screened, screen
from asrtie._corpus.tiers import read_annotation
from asrtie._corpus.utterance import Utterance, UtteranceSet
from asrtie._errors import Unusable

__all__ = [
    "Corpus",
    "DataDir",
    "Reading",
    "Screened",
    "Unusable",
    "Utterance",
    "UtteranceSet",
    "audio_info",
    "find_corpus",
    "read_annotation",
    "read_audio",
    "read_files",
    "read_set",
    "screen",
]
