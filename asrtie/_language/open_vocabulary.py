"""Language models that learn from transcripts and plain text, and may spell words that neither has.

    words    whole words alone
    pieces   every word is spelt, letter by letter, under a long n-gram
    mix      common words are whole, and rare ones are spelt, which teaches how new words look

Held-out text tunes the discounts and the weights of the texts, and chooses the tokens under which it is
likeliest. A spelling includes its units, so the same words and sounds are priced in each case.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._formats.lexicon import Entry
from asrtie._language.graphones import Graphone
from asrtie._language.language import Language
from asrtie._language.lexicon import NOT_SPEECH, Lexicon
from asrtie._language.pieces import continues, graphones_of, in_every_place, marked, phones_of, piece_of
from asrtie._language.plain_text import Text
from asrtie._lm import END, NGram, NGramCounts, interpolate, mixture_weights, uniform, vocabulary_of

_ORDERS = {"pieces": 10, "mix": 9}
_PHONE_ORDER = 4
# In a mix, so many occurrences make a word whole: where letters give the sounds and text is scarce, and else.
_COMMON_IF_REGULAR, _COMMON = 10, 2
_PIECES_HANDICAP = 1.03  # on the log likelihood: their spare probability goes to near misses of known words
_MOST_WHOLE = 90_000  # words of a mix
_MOST_NEW, _MOST_GUESSED = 100_000, 10_000  # words that plain text adds, by rule and by slower means
_MOST_GRAMS = 30_000_000  # tokens times order: the order of a longer text is lowered
_MOST_SPELT = 300_000  # words in a text that is all spelt
_MOST_TEXTS = 8  # with a weight of their own
_FEW_UNSEEN = 0.01  # of held-out words: with fewer, pieces make more errors than they mend
_CHANCE_UNSEEN = 3  # so many may be missing from a sample by luck
_HELD_OUT_SHARE, _MOST_HELD_OUT = 0.1, 50_000
_ADDED_WORD, _ADDED_WORDS = 0.002, 0.05  # the probability of each that a lexicon adds, and the most for all


class Learned(NamedTuple):
    lm: NGram
    added: Sequence[Entry] = ()  # the pronunciations of the words that only plain text has
    dropped: Sequence[str] = ()  # those of its words that got none, commonest first
    tokens: str = "words"
    weights: Sequence[float] = ()  # of the first text or model alone, then of each that was mixed with it
    discounts: Sequence[np.ndarray] = ()  # of each of those, if it was estimated


def learn(
    language: Language,
    transcripts: Text,
    texts: Sequence[Text],
    dev: Text,
    tokens: str,
    order: int,
    listed: Collection[str] = (),
) -> Learned:
    """The best model of these texts. `tokens` may be "auto", and `order` is that of whole words.

    Words `listed` with their pronunciations can always be heard whole. With an empty `dev`, the last of the
    transcripts stand in for it, and are then learnt too.
    """
    rest, held_out = (transcripts, dev) if len(dev) else transcripts.split(_HELD_OUT_SHARE, _MOST_HELD_OUT)
    held_out = _enough_of(held_out)
    words = _Words(language, [transcripts, *texts], held_out, listed)
    counts = _counts([rest, *texts])
    trials = []
    for kind in [tokens] if tokens != "auto" else _choices(words, counts, bool(len(dev))):
        tokeniser = words.tokeniser(kind, counts)
        tuning, models, chosen = tokeniser.numbers(held_out), [], []
        for counted in _counted(tokeniser, rest, texts, kind, order):
            chosen.append(counted.tuned_discounts(tuning if texts or kind != "words" else tuning[:0]))
            models.append(counted.model(chosen[-1]))
        scores = np.array([lm.text_scores(tuning) for lm in models])
        weights = mixture_weights(scores)
        fit = np.log(weights @ np.exp(scores)).sum() * (_PIECES_HANDICAP if kind == "pieces" else 1)
        trials.append((fit, kind, models, weights, chosen))
    _, kind, models, weights, chosen = max(trials, key=lambda trial: trial[0])
    if not len(dev):
        trials, models = [], []
        models = _models(words, transcripts, texts, kind, order, chosen)
    return Learned(interpolate(models, weights), words.added, words.dropped, kind, weights.tolist(), chosen)


def relearn(
    tuned: Learned,
    language: Language,
    transcripts: Text,
    texts: Sequence[Text],
    order: int,
    listed: Collection[str] = (),
) -> Learned:
    """A model of more text, with the tokens, discounts and weights that `learn` chose."""
    words = _Words(language, [transcripts, *texts], Text.of([]), listed)
    models = _models(words, transcripts, texts, tuned.tokens, order, tuned.discounts)
    return tuned._replace(lm=interpolate(models, tuned.weights), added=words.added, dropped=words.dropped)


def with_texts(
    lm: NGram, language: Language, texts: Sequence[Text], dev: Text, weights: Sequence[float] = ()
) -> Learned:
    """A finished model, mixed with one of the texts. With no `dev` or `weights`, the two weigh the same."""
    words = _Words(language, texts, _enough_of(dev), (), lm.words)
    kind = "mix" if any(map(piece_of, lm.words)) else "words"
    tokeniser = words.tokeniser(kind, words.counts)
    text, tuning = np.concatenate(list(map(tokeniser.numbers, texts))), tokeniser.numbers(words.held_out)
    counted = tokeniser.counted(text, kind, 3)
    own = counted.model(counted.tuned_discounts(tuning))
    theirs = np.array([*(lm.index.get(word, -1) for word in own.words), len(lm.words)], np.int32)
    scores = np.array([lm.text_scores(theirs[tuning]), own.text_scores(tuning)])
    weights = weights or mixture_weights(scores).tolist()
    return Learned(interpolate([lm, own], weights), words.added, words.dropped, kind, weights)


def word_model(texts: Sequence[Text], dev: Text, order: int) -> tuple[NGram, list[float]]:
    """A model of all the texts' words, and the weight of each text, then of all of them pooled.

    With no `dev` to weigh them on, they are only pooled.
    """
    tokeniser = _Tokeniser({}, vocabulary_of(_counts(texts)))
    tuning, numbers = tokeniser.numbers(_enough_of(dev)), list(map(tokeniser.numbers, texts))
    apart = numbers if len(tuning) and 1 < len(texts) <= _MOST_TEXTS else []
    counted = (tokeniser.counted(text, "words", order) for text in [*apart, np.concatenate(numbers)])
    models = [each.model(each.tuned_discounts(tuning)) for each in counted]
    weights = mixture_weights(np.array([lm.text_scores(tuning) for lm in models]))
    return interpolate(models, weights), weights.tolist()


def with_words(lm: NGram, words: Iterable[str]) -> NGram:
    """The model, in which these words are possible too."""
    if not (new := set(words) - lm.index.keys()):
        return lm
    weight = min(_ADDED_WORD * len(new), _ADDED_WORDS)
    return interpolate([lm, uniform(new)], [1 - weight, weight])


def phone_model(lexicon: Lexicon, transcripts: Text | None = None) -> NGram:
    """An n-gram of the text's units, or the lexicon's. They are pieces, as words' edges sound different."""
    if transcripts is None:
        transcripts = Text.of([list(lexicon.entries)]).shuffled()
    noise = lexicon.unscored.intersection(transcripts.words)
    sounds = {word: [(unit, (unit,)) for unit in phones_of(word, lexicon)] for word in transcripts.counts}
    spelt = {word: marked(own) for word, own in sounds.items() if word not in noise}
    every = in_every_place((unit, (unit,)) for unit in lexicon.units if unit not in NOT_SPEECH)
    tokeniser = _Tokeniser(spelt, vocabulary_of(every | noise))
    return tokeniser.counted(tokeniser.numbers(transcripts), "phones", _PHONE_ORDER).model()


@dataclass(frozen=True, eq=False)
class _Tokeniser:
    spelt: Mapping[str, list[str]]  # other words are whole
    tokens: tuple[str, ...]

    def numbers(self, text: Text) -> np.ndarray:
        """The text as `NGramCounts` takes it, without the words that these tokens cannot write."""
        rows = [self._rows.get(word, ()) for word in text.words]
        flat, first = np.fromiter(chain.from_iterable(rows), np.int32), _ragged.offsets(list(map(len, rows)))
        return np.roll(_ragged.take(flat, first, text.numbers)[0], 1)

    @cached_property
    def _rows(self) -> dict[str, tuple[int, ...]]:
        index = {token: number for number, token in enumerate(self.tokens)}
        rows = {word: tuple([index.get(token, -1) for token in own]) for word, own in self.spelt.items()}
        whole = {token: (number,) for token, number in index.items()} | {END: (index[END], len(index))}
        return whole | {word: () if -1 in row else row for word, row in rows.items()}

    def counted(self, text: np.ndarray, kind: str, order: int) -> NGramCounts:
        order = max(order, min(_ORDERS.get(kind, 0), _MOST_GRAMS // (len(text) + 1)))
        return NGramCounts(text, self.tokens, order, np.array(list(map(continues, self.tokens)), np.int32))


class _Words:
    """The words of some texts, with their sounds."""

    def __init__(
        self,
        language: Language,
        texts: Sequence[Text],
        held_out: Text,
        listed: Collection[str],
        whole: Collection[str] = (),
    ) -> None:
        """`whole` are the tokens of a finished model, whose words stay as they are."""
        self.language, self.held_out, self.counts = language, held_out, _counts(texts)
        self.listed, self._whole = set(listed), set(whole)
        self.few = self.counts.total() <= _MOST_SPELT
        new = [word for word, _ in self.counts.most_common() if word not in language.lexicon.entries]
        spelling = language.spelling
        most = _MOST_NEW if spelling and not spelling.pack else _MOST_GUESSED
        self.added = [Entry(word, *sounds) for word in new[:most] for sounds in language.guess(word)]
        self._lexicon = language.lexicon.updated(self.added)
        self._known = {word for word in self.counts if word in self._lexicon.entries}
        self.dropped = [word for word in new if word not in self._known]

    def tokeniser(self, kind: str, counts: Counter[str]) -> _Tokeniser:
        """`counts` are those of the text that will be learnt."""
        entries, unscored = self._lexicon.entries, self._lexicon.unscored
        if kind == "words":
            return _Tokeniser({}, vocabulary_of(self._known | self.listed))
        # A word that is spelt has one pronunciation.
        varied = {word for word in self._known if len(entries[word]) > 1}
        whole = {word for word in varied if counts[word] >= _COMMON} | (
            self._common(counts) if kind == "mix" else set()
        )
        whole |= self._whole | (self.listed - counts.keys())
        spelt = {
            word: marked(own)
            for word, own in self._graphones.items()
            if word not in whole and word not in unscored
        }
        pieces = in_every_place(
            {each for word in self._known | self.listed for each in self._graphones.get(word, ())}
        )
        return _Tokeniser(spelt, vocabulary_of(self._known - spelt.keys() | varied | self.listed | pieces))

    def _common(self, counts: Counter[str]) -> set[str]:
        spelling = self.language.spelling
        least = _COMMON_IF_REGULAR if self.few and (spelling.graphemes or spelling.rules) else _COMMON
        often = [word for word, count in counts.items() if count >= least and word in self._known]
        return set(sorted(often, key=counts.__getitem__)[-_MOST_WHOLE:])

    @cached_property
    def _graphones(self) -> dict[str, list[Graphone]]:
        lexicon = self._lexicon
        always_whole = set() if self.few else self._common(self.counts) - self.language.lexicon.entries.keys()
        sounds = {word: phones_of(word, lexicon) for word in lexicon.entries if word not in always_whole}
        for word in self.held_out.counts:
            if word not in lexicon.entries and (guesses := self.language.guess(word)):
                sounds[word] = guesses[0].units
        return graphones_of(
            {word: own for word, own in sounds.items() if own and word not in lexicon.unscored}
        )


def _choices(words: _Words, counts: Counter[str], on_dev: bool) -> list[str]:
    held_out, spelling = words.held_out.counts, words.language.spelling
    unseen = sum(count for word, count in held_out.items() if word not in counts and word not in words.listed)
    if unseen <= _FEW_UNSEEN * held_out.total():  # where spelling serves, giving it up takes good evidence
        sure = on_dev and unseen + _CHANCE_UNSEEN <= _FEW_UNSEEN * held_out.total()
        return ["words" if sure or not spelling else "mix"]
    return ["pieces", "mix"] if spelling and words.few else ["mix"]


def _models(
    words: _Words, first: Text, others: Sequence[Text], kind: str, order: int, discounts: Sequence[np.ndarray]
) -> list[NGram]:
    every = _counted(words.tokeniser(kind, words.counts), first, others, kind, order)
    return [counted.model(own) for counted, own in zip(every, discounts, strict=True)]


def _counted(
    tokeniser: _Tokeniser, first: Text, others: Sequence[Text], kind: str, order: int
) -> Iterable[NGramCounts]:
    """The first text alone, then pooled with each of the others, and with all of them."""
    own, theirs = tokeniser.numbers(first), list(map(tokeniser.numbers, others))
    apart = [[each] for each in theirs] if 1 < len(theirs) <= _MOST_TEXTS else []
    for pool in [[], *apart, *([theirs] if theirs else [])]:
        yield tokeniser.counted(np.concatenate([own, *pool]), kind, order)


def _counts(texts: Iterable[Text]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for text in sorted(texts, key=lambda text: -len(text.words)):  # the first update is the quickest
        counts.update(text.counts)
    return counts


def _enough_of(text: Text) -> Text:
    return text.split(1, _MOST_HELD_OUT)[1] if len(text) > _MOST_HELD_OUT else text
