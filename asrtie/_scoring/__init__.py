"""Scoring: how far hypotheses are from their references, and how sure that figure is."""

from asrtie._scoring.edits import Counts, align, edit_counts
from asrtie._scoring.scores import Comparison, Score, clearly_better, paired_test, score
from asrtie._scoring.transcripts import read_speakers, read_transcripts, write_transcripts
from asrtie._scoring.unseen import Unseen, unseen_words

__all__ = [
    "Comparison",
    "Counts",
    "Score",
    "Unseen",
    "align",
    "clearly_better",
    "edit_counts",
    "paired_test",
    "read_speakers",
    "read_transcripts",
    "score",
    "unseen_words",
    "write_transcripts",
]
