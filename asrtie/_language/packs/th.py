"""Thai. PyThaiNLP finds the words in unspaced script, and thaiphon reads their syllables.

A syllable is an onset, a nucleus and perhaps a coda, one unit each: ปลวก is `pl uua k^`.

    onsets   single or a cluster; h marks aspiration; z is the glottal stop
    nuclei   doubled when long; v, x, q and @ are ɯ, ɛ, ɤ and ɔ; ia, va and ua are diphthongs
    codas    end in ^, apart from the onsets, since final stops are unreleased

With `tones`, a nucleus ends in _0 (mid), _1 (low), _2 (falling), _3 (high) or _4 (rising).
"""

import os
import re

from asrtie._language.pack import Token, check_units
from asrtie._language.packs import number_words
from asrtie._language.packs.running_text import MAX_LETTERS, scan, tidy
from asrtie._resources import CONF

os.environ.setdefault("PYTHAINLP_READ_ONLY", "1")  # or importing it makes a folder in the user's home

import thaiphon
import thaiphon_data_volubilis  # noqa: F401 (thaiphon silently reads far worse without it)
from pythainlp.corpus import thai_words
from pythainlp.tokenize import newmm
from pythainlp.util import Trie
from thaiphon.errors import ThaiphonError
from thaiphon.model.phoneme import Cluster
from thaiphon.model.syllable import Syllable

UNIT_SETS = ("plain", "tones")
ONSETS = tuple(
    """p t c k z ph th ch kh b d m n ng f s h l r w j
    pr pl phr phl tr thr kr kl kw khr khl khw br bl dr fr fl""".split()
)
NUCLEI = tuple("i ii e ee x xx v vv q qq a aa u uu o oo @ @@ ia iia va vva ua uua".split())
CODAS = tuple("p^ t^ k^ m^ n^ ng^ w^ j^".split())
TONES = ("MID", "LOW", "FALLING", "HIGH", "RISING")

_FROM_IPA = str.maketrans(
    {"ʰ": "h", "ʔ": "z", "ŋ": "ng", "ɯ": "v", "ɛ": "x", "ɤ": "q", "ɔ": "@", "ə": "a", "\u031a": None}
)
_NATIVE_CODAS = str.maketrans("fsl", "ptn")
_SCRIPT = "[ก-ฮะ-ฺเ-ๅ็-๎]"
_PIECE = re.compile(
    rf"(?P<etc>ฯลฯ)|(?P<script>{_SCRIPT}+)|(?P<again>ๆ)|(?P<number>{number_words.NUMBER})|[^\W\d_ก-๛]+"
)
_LETTER_NAMES = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
        """เอ บี ซี ดี อี เอฟ จี เอช ไอ เจ เค แอล เอ็ม เอ็น โอ พี คิว อาร์ เอส ที ยู วี ดับเบิลยู เอ็กซ์ วาย แซด""".split(),
        strict=True,
    )
)
# Tone marks that informal spelling puts on consonants which cannot bear them, and the tones meant.
_FORCED_TONES = {"\u0e4a": "HIGH", "\u0e4b": "RISING"}


class Thai:
    def __init__(self, has_tones: bool) -> None:
        self._has_tones = has_tones
        self.table = CONF / "tables" / ("th-tones.tsv" if has_tones else "th.tsv")
        toned = tuple(f"{nucleus}_{tone}" for nucleus in NUCLEI for tone in range(len(TONES)))
        self.units = tuple(sorted(ONSETS + CODAS + (toned if has_tones else NUCLEI)))

    def tokens(self, text: str) -> list[Token]:
        said: list[Token] = []

        def read(match: re.Match[str]) -> list[Token]:
            piece = match[0]
            if match["again"]:
                return [Token(piece, token.word) for token in said[-1:]]
            if match["script"]:
                said[:] = (Token(word, word) for word in _segment(piece))
            elif match["number"]:
                said[:] = (Token(word, word) for word in number_words.thai(piece))
            elif match["etc"]:
                said[:] = [Token(piece, "ละ")]
            else:
                said[:] = [Token(piece, piece if piece.isupper() else piece.lower())]
            return said[:]

        return scan(_respell(text), _PIECE, read)

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        word = _respell(word)
        if len(word) > MAX_LETTERS:
            return []
        if re.fullmatch("[A-Z]+", word):
            parts = [_LETTER_NAMES[letter] for letter in word]
        elif re.fullmatch(f"{_SCRIPT}+", word):
            parts = _parts(word)
        else:
            parts = [part for token in self.tokens(word) for part in _parts(token.word)]
        units = [self._read(part) for part in parts]
        return [tuple(unit for part in units for unit in part)] if units and all(units) else []

    def base(self, unit: str) -> str:
        return unit.partition("_")[0]

    def _read(self, word: str) -> list[str]:
        syllables, _ = _analyse(word)
        tones = [syllable.tone.value for syllable in syllables]
        if not syllables and (marks := [mark for mark in word if mark in _FORCED_TONES]):
            syllables, _ = _analyse(word.replace(marks[0], ""))
            tones = [_FORCED_TONES[marks[0]]] * len(syllables)
        units = []
        for syllable, tone in zip(syllables, tones, strict=True):
            nucleus = _nucleus(syllable, word)
            units += [*_onset(syllable), f"{nucleus}_{TONES.index(tone)}" if self._has_tones else nucleus]
            if syllable.coda and syllable.coda.symbol != "ʔ":
                units.append(_consonant(syllable.coda.symbol).translate(_NATIVE_CODAS) + "^")
        return units if set(units) <= set(self.units) else []


def _respell(text: str) -> str:
    """Mend typing that looks right on the screen: เ twice for แ, ำ in two parts, marks doubled or swapped."""
    text = tidy(text).replace("เเ", "แ")
    text = re.sub("\u0e4d([่-๋]?)า", r"\1ำ", text)
    text = re.sub("([่-๋])([ัิ-ู])", r"\2\1", text)
    return re.sub(r"([ัิ-ู็-์])\1+", r"\1", text)


def _segment(script: str, whole: bool = True) -> list[str]:
    # A trie of the whole word list takes most of a second to build, and one of the words present no time.
    present = {
        script[start : start + size]
        for start in range(len(script))
        for size in range(1, min(MAX_LETTERS, len(script) - start) + 1)
    } & thai_words()
    if not whole:
        present.discard(script)
    # An empty trie would be taken for none, and replaced by the whole list.
    return list(newmm.segment(script, Trie(present or [script])))


def _parts(word: str) -> list[str]:
    """The word, or the parts of a compound that thaiphon misreads.

    Its rules misdivide compounds, and its dictionary gives some only their first syllables.
    """
    syllables, is_known = _analyse(word)
    parts = _segment(word, whole=False)
    is_compound = all(len(part) > 1 and part in thai_words() for part in parts)
    if len(parts) == 1 or (syllables and not is_compound):
        return [word]
    pieces = [piece for part in parts for piece in _parts(part)]
    whole = [(syllable.vowel, syllable.coda) for syllable in syllables]
    joined = [(syllable.vowel, syllable.coda) for piece in pieces for syllable in _analyse(piece)[0]]
    is_cut_short = len(whole) < len(joined) and whole == joined[: len(whole)]
    return [word] if is_known and not is_cut_short else pieces


def _analyse(word: str) -> tuple[tuple[Syllable, ...], bool]:
    """The word's syllables, and whether the dictionary gave them."""
    if not re.fullmatch(f"{_SCRIPT}+", word):
        return (), False
    try:
        analysis = thaiphon.analyze(word)
    except ThaiphonError:
        return (), False
    return analysis.best.syllables, analysis.source == "lexicon"


def _consonant(ipa: str) -> str:
    return ipa.replace("tɕ", "c").translate(_FROM_IPA)


def _onset(syllable: Syllable) -> list[str]:
    if not isinstance(syllable.onset, Cluster):
        return [_consonant(syllable.onset.symbol) if syllable.onset else "z"]
    parts = [_consonant(part.symbol) for part in (syllable.onset.first, syllable.onset.second)]
    return ["".join(parts)] if "".join(parts) in ONSETS else parts


def _nucleus(syllable: Syllable, word: str) -> str:
    """thaiphon lengthens short diphthongs and drops the glide of เ-ียว; the spelling mends both."""
    vowel = syllable.vowel.symbol.translate(_FROM_IPA)
    coda = syllable.coda.symbol if syllable.coda else "ʔ"
    if len(vowel) == 2 and coda == "ʔ" and re.search("(ี[่-๋]?ย|ื[่-๋]?อ|ั[่-๋]?ว)ะ", word):
        return vowel
    if syllable.vowel_length.value == "SHORT":
        return vowel
    return "iia" if (vowel, coda) == ("i", "w") and "ยว" in word else vowel[0] + vowel


def load(units: str = "") -> Thai:
    check_units("Thai", units, UNIT_SETS)
    return Thai(has_tones=units == "tones")
