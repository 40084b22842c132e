"""Language models: back-off n-grams, read from ARPA files or estimated from text."""

from asrtie._formats.arpa import END, START
from asrtie._lm.arpa import read_arpa, write_arpa
from asrtie._lm.kneser_ney import estimate
from asrtie._lm.ngram import NGram, uniform

__all__ = ["END", "START", "NGram", "estimate", "read_arpa", "uniform", "write_arpa"]
