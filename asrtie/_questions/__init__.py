"""Questions for decision trees: from a feature table, from IPA, or from HTK and Kaldi files."""

from asrtie._questions.files import format_htk, format_kaldi, read_questions
from asrtie._questions.generate import table_questions
from asrtie._questions.ipa import ipa_table
from asrtie._questions.question import Question, Side, check, merge
from asrtie._questions.table import FeatureTable, read_table, write_table

__all__ = [
    "FeatureTable",
    "Question",
    "Side",
    "check",
    "format_htk",
    "format_kaldi",
    "ipa_table",
    "merge",
    "read_questions",
    "read_table",
    "table_questions",
    "write_table",
]
