"""From raw text to units: lexicons, text matching, spelling and language packs."""

from asrtie._language.grammar import fitted
from asrtie._language.lang_dir import LangDir
from asrtie._language.language import Language
from asrtie._language.lexicon import NOISE, SILENCE, Lexicon, Pronunciation, read_lexicon
from asrtie._language.pack import Pack, Token, load_pack
from asrtie._language.spelling import Spelling

__all__ = [
    "NOISE",
    "SILENCE",
    "LangDir",
    "Language",
    "Lexicon",
    "Pack",
    "Pronunciation",
    "Spelling",
    "Token",
    "fitted",
    "load_pack",
    "read_lexicon",
]
