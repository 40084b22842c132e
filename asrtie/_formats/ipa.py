"""Pronunciations written as a phonetician writes them, with no spaces: /ˈkʰa.sa/ is kʰ a s a.

A segment is a letter with its diacritics, length and tone. A tie bar joins two letters. Marks of stress
and of syllables are not sounds, and are left out.
"""

import re
import unicodedata

_NOT_SOUNDS = "ˈˌ'.‿|‖()-,/[]"
_TIES = "\u0361\u035c_"
_LEADING = "ᵐⁿᵑᶮᶯᶬ"  # a prenasalised stop begins with one
_IPA = re.compile("[\u0250-\u02e9\u0361æðøŋœθβχ]")
ENCLOSED = re.compile(r"/([^/]+)/|\[([^\[\]]+)\]")
_GROUPS = re.compile(rf"(?:{ENCLOSED.pattern})(?:[,;~ ]*(?:{ENCLOSED.pattern}))*")


def has_ipa_letters(text: str) -> bool:
    return bool(_IPA.search(text))


def segments(text: str) -> list[str]:
    found: list[str] = []
    waiting = False  # for a letter to complete the last segment
    for letter, following in zip(text, text[1:] + " ", strict=False):
        if letter in _NOT_SOUNDS or letter.isspace():
            continue
        leads = letter in _LEADING and following.isalpha() and following not in "aeiouəɛɔ"
        kind = unicodedata.category(letter)
        leans = not leads and (kind in ("Mn", "Mc", "Lm", "Sk", "Nd", "No") or letter in ":\\~_")
        if found and (waiting or leans):
            found[-1] += letter
            waiting = letter in _TIES
        else:
            found.append(letter)
            waiting = leads or kind == "Lm"
    return found


def enclosed(text: str) -> list[list[str]]:
    """The units of each pronunciation in `/kasa/, /kaθa/`, `[kasa]`, `/k a s a/` or `/k/ /a/`; or none."""
    if not _GROUPS.fullmatch(text):
        return []
    groups = [slashed or bracketed for slashed, bracketed in ENCLOSED.findall(text)]
    if len(groups) > 1 and not re.search("[,;~]", ENCLOSED.sub("", text)) and _are_units(groups):
        return [groups]
    return [
        [unit for unit in group.split() if segments(unit)]
        if " " in group.strip() and _are_units(group.split())
        else segments(group)
        for group in groups
    ]


def _are_units(fields: list[str]) -> bool:
    """A diphthong or an affricate may have two letters. A word has more."""
    return all(len(segments(field)) <= 2 for field in fields)
