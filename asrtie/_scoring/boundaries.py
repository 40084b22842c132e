"""How far one alignment's phone boundaries lie from another's.

Pauses are taken out, and the two strings of phones are paired by edit distance, with no regard to time.
Scored are each join of two reference phones whose partners are neighbours too, and each edge between a paired
phone and a pause. Where the hypothesis puts a pause into a join, the farther of its two edges counts. An edge
of the recording does not.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from asrtie._core import edit
from asrtie._formats.annotation import ROUNDING, Interval, Tier

PAUSE, OTHER = "pause", "other"

_PAUSES = frozenset(["", "sil", "sp", "pau", "h#", "<sil>", "<eps>", "<p:>"])
_TOUCHING = 1e-5  # seconds
_CLASSES = {  # in IPA, then in ARPAbet
    "vowel": ("aeiouyæɐɑɒɔəɘɛɜɞɤɨɪɯɵøœɶʉʊʌʏɚɝ", "AA AE AH AO AW AX AY EH ER EY IH IX IY OW OY UH UW"),
    "stop": ("pbtdʈɖcɟkgɡqɢʔʡɓɗʄɠ", "P B T D K G Q"),
    "fricative": ("ɸβfvθðszʃʒʂʐɕʑçʝxɣχʁħʕhɦɬɮʦʣʧʤ", "F V TH DH S Z SH ZH HH CH JH"),
    "nasal": ("mɱnɳɲŋɴ", "M N NG"),
    "approximant": ("wʍɥʋjɰlɫɭʎrʀɾɽɺɹɻ", "W Y L R DX"),
}
_LETTERS = {letter: name for name, (letters, _) in _CLASSES.items() for letter in letters}
_ARPABET = {phone: name for name, (_, phones) in _CLASSES.items() for phone in phones.split()}


class Boundary(NamedTuple):
    left: str  # the classes on each side, in the reference
    right: str
    time: float  # in the reference
    error: float  # seconds; positive if the hypothesis is late
    phone: int  # it is an edge of this phone of the hypothesis
    at_end: bool


def labelled(tier: Tier) -> list[Interval]:
    """Its intervals but the pauses."""
    return [i._replace(text=i.text.strip()) for i in tier.intervals if i.text.strip().lower() not in _PAUSES]


@lru_cache(maxsize=4096)
def phone_class(phone: str) -> str:
    """Affricates count as fricatives."""
    bare = phone.rstrip("0123456789")
    if bare in _ARPABET:
        return _ARPABET[bare]
    if bare[:1] in "<[{" or bare == "spn":
        return OTHER
    found = [_LETTERS[c] for c in unicodedata.normalize("NFD", bare.replace("ç", "x")) if c in _LETTERS]
    if len(bare) == 2 and bare.upper() in _ARPABET and bare != "ng":
        return _ARPABET[bare.upper()]
    return "fricative" if found[:2] == ["stop", "fricative"] else next(iter(found), OTHER)


def compared(
    reference: Sequence[Interval], hypothesis: Sequence[Interval], duration: float
) -> Iterator[Boundary]:
    """Both are phones with no pauses, in a recording of that length."""
    partners = _partners([i.text for i in reference], [i.text for i in hypothesis])
    for i, j in partners.items():
        (start, end, phone), found = reference[i], hypothesis[j]
        own = phone_class(phone)
        if start > ROUNDING and (not i or start - reference[i - 1].end > _TOUCHING):
            yield Boundary(PAUSE, own, start, found.start - start, j, False)
        if i + 1 == len(reference) or reference[i + 1].start - end > _TOUCHING:
            if end < duration - ROUNDING:
                yield Boundary(own, PAUSE, end, found.end - end, j, True)
        elif partners.get(i + 1) == j + 1:
            sides = own, phone_class(reference[i + 1].text), end
            edges = (found.end - end, j, True), (hypothesis[j + 1].start - end, j + 1, False)
            yield Boundary(*sides, *max(edges, key=lambda edge: abs(edge[0])))


def count(reference: Sequence[Interval], duration: float) -> int:
    """The boundaries that could be scored."""
    return len({round(t, 5) for i in reference for t in i[:2] if ROUNDING < t < duration - ROUNDING})


def _partners(reference: list[str], hypothesis: list[str]) -> dict[int, int]:
    """Only two vowels, or two consonants, may stand for each other.

    Each phone is spelt as its kind, its class and itself, so that the edit distance prefers to pair like with
    like.
    """
    spelt = [[part for phone in side for part in _spelling(phone)] for side in (reference, hypothesis)]
    return {
        i // 3: j // 3
        for i, j in edit.pairs(*spelt)
        if i is not None and j is not None and i % 3 == j % 3 == 0 and spelt[0][i] == spelt[1][j]
    }


def _spelling(phone: str) -> tuple[str, str, str]:
    own = phone_class(phone)
    return f"kind {own if own in ('vowel', OTHER) else 'consonant'}", f"class {own}", f"phone {phone}"
