"""Models from and to ARPA files."""

from pathlib import Path

import numpy as np

from asrtie._formats.arpa import START, read_sections, write_sections
from asrtie._lm.automaton import build, sections_of
from asrtie._lm.ngram import NGram, vocabulary_of


def read_arpa(path: Path) -> NGram:
    listed, sections = read_sections(path)
    words = vocabulary_of(listed)
    index = {word: number for number, word in enumerate((*words, START))}
    numbers = np.array([index[word] for word in listed], np.int32)
    for section in sections:
        for column in section.grams.T:
            column[:] = numbers[column]
    return build(words, sections)


def write_arpa(lm: NGram, path: Path) -> None:
    write_sections([*lm.words, START], sections_of(lm), path)
