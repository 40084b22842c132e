"""Dividing text in a script that puts no spaces between words, by the words of a lexicon."""

import re
import unicodedata
from collections.abc import Callable

MAX_LETTERS = 30  # in a word that can be found

# Thai, Lao, Tibetan, Myanmar, Khmer, the Tai scripts, Balinese, kana, Han, Yi and Javanese.
UNSPACED = re.compile(
    "[\u0e00-\u109f\u1780-\u17ff\u1950-\u19df\u1a20-\u1aaf\u1b00-\u1b7f\u3005-\u3007\u3040-\u30ff"
    "\u3400-\u9fff\ua000-\ua48f\ua980-\ua9df\uaa80-\uaadf\uf900-\ufaff\uff66-\uff9f\U00020000-\U0003ffff]"
)


def divided(text: str, is_word: Callable[[str], object], longest: int) -> list[str]:
    """The pieces that leave the fewest letters outside words, and then are fewest. None is longer than
    `longest`, but for a run of letters that are in no word."""
    cuts = [at for at in range(len(text) + 1) if at in (0, len(text)) or _may_cut(text[at - 1], text[at])]
    best = [
        (0, 0, 0, True)
    ]  # for each cut: letters left out, pieces, the cut before, and whether a word ends
    for end in range(1, len(cuts)):
        options = [(best[-1][0] + cuts[end] - cuts[end - 1], best[-1][1] + 1, end - 1, False)]
        for start in range(end - 1, -1, -1):
            if cuts[end] - cuts[start] > longest:
                break
            if is_word(text[cuts[start] : cuts[end]]):
                options.append((best[start][0], best[start][1] + 1, start, True))
        best.append(min(options))
    kept, end = [len(text)], len(cuts) - 1
    while end:
        _, _, start, known = best[end]
        if known or best[start][3]:
            kept.append(cuts[start])
        end = start
    return [text[start:end] for start, end in zip(kept[:0:-1], kept[-2::-1], strict=True)]


def _may_cut(before: str, after: str) -> bool:
    """Not inside a word in another script, nor before a mark that leans on the letter before it."""
    return bool(UNSPACED.search(before + after)) and unicodedata.category(after)[0] in "LN"
