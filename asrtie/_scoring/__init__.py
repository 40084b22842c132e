"""Scoring: how far hypotheses are from their references, and how sure that figure is."""

from asrtie._scoring.edits import Counts, align, edit_counts
from asrtie._scoring.scores import Comparison, Score, paired_test, score
from asrtie._scoring.transcripts import read_speakers, read_transcripts, write_transcripts

__all__ = [
    "Comparison",
    "Counts",
    "Score",
    "align",
    "edit_counts",
    "paired_test",
    "read_speakers",
    "read_transcripts",
    "score",
    "write_transcripts",
]
