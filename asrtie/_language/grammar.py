"""Fitting a language model from elsewhere to a lexicon."""

from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._language.language import Language
from asrtie._language.lexicon import is_marker
from asrtie._lm import END, NGram

LEAST_SHARED = 0.1  # of the smaller of the two vocabularies


def fitted(lm: NGram, language: Language, path: Path) -> tuple[NGram, list[str]]:
    """The model over the words that the lexicon has, under its names, and the words that were dropped.

    Case must agree with a lexicon file, as a model in another case was most likely made for another
    lexicon. Where words are pronounced from their spelling, their case is our choice, and so is free.
    """
    lexicon, matcher = language.lexicon, language.matcher
    names = {word: word for word in lm.words if word in lexicon.entries}
    taken, dropped = set(names), []
    for word in lm.words:
        if word in names or word == END:
            continue
        name = matcher.lookup(word, any_case=bool(language.spelling) or is_marker(word))
        if not name and word.lower() == "<unk>":
            name = lexicon.unknown
        if name and name not in taken:
            names[word] = name
            taken.add(name)
        else:
            dropped.append(word)

    shared = len(taken - lexicon.unscored)
    spoken = [word for word in dropped if not is_marker(word)]
    recased = [(word, name) for word in spoken if (name := matcher.lookup(word)) and name not in taken]
    smaller = min(shared + len(spoken), len(lexicon.entries) - len(lexicon.unscored))
    if not shared or shared < LEAST_SHARED * smaller or len(recased) > shared:
        advice = "Give a model of this lexicon's words."
        if recased:
            advice = "It has {!r} where the lexicon has {!r}: write both in the same case.".format(
                *recased[0]
            )
        raise AsrtieError(
            f"{path}: only {shared} of its {shared + len(spoken)} words are in the lexicon. {advice}"
        )
    unchanged = not dropped and all(word == name for word, name in names.items())
    return lm if unchanged else lm.restricted(names), dropped
