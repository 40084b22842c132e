"""Language models: back-off n-grams, read from ARPA files or estimated from text."""

from asrtie._formats.arpa import END, START
from asrtie._lm.arpa import read_arpa, write_arpa
from asrtie._lm.kneser_ney import NGramCounts, estimate, numbered
from asrtie._lm.mixture import interpolate, mixture_weights
from asrtie._lm.ngram import NGram, uniform, vocabulary_of

__all__ = [
    "END",
    "START",
    "NGram",
    "NGramCounts",
    "estimate",
    "interpolate",
    "mixture_weights",
    "numbered",
    "read_arpa",
    "uniform",
    "vocabulary_of",
    "write_arpa",
]
