"""The lang stage's language models: of words or pieces, and of phones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._formats.arpa import END
from asrtie._formats.lexicon import Entry
from asrtie._language import LangDir, Language, fitted
from asrtie._language.lexicon import is_marker
from asrtie._language.open_vocabulary import Learned, learn, phone_model, with_texts
from asrtie._language.plain_text import Text, read_plain_text
from asrtie._lm import NGram, uniform
from asrtie._stages.lang.settings import LangSettings
from asrtie._stages.lang.shared import Tokenised, some

Sentences = list[tuple[str, ...]]

_TOKENS = {
    "pieces": "Every word is spelt from pieces, so unseen words can be written too.",
    "mix": "Common words are whole and others are spelt from pieces, so unseen words can be written too.",
}


def write_models(
    ctx: Context[LangSettings],
    language: Language,
    given: set[str],
    sets: Mapping[str, Tokenised],
    words: Mapping[str, Mapping[str, list[str]]],
    arpa: tuple[NGram, Path] | None,
) -> None:
    """`given` are the words of the lexicon file, and `words` are each set's lexicon words."""
    train, dev = (list(map(tuple, words.get(name, {}).values())) for name in ("train", "dev"))
    said = {name: [tuple(word for _, word in text) for text in sets[name].values()] for name in sets}
    texts = [read_plain_text(path, language) for path in ctx.settings.text]
    leaked = _repeats(ctx, texts, said)
    held_out = [text for text in said.get("dev", ()) if _speech(text) not in leaked]
    added: list[Entry] = []
    if arpa:
        lm, added = _given(ctx, language, *arpa)
        language = replace(language, lexicon=language.lexicon.updated(added))
        learned = with_texts(lm, language, texts, Text.of(held_out)) if texts else Learned(lm)
    elif ctx.settings.lm == "none":
        more = language.extended(word for text in texts for word in text.counts)
        lexicon, added = more.language.lexicon, more.guessed
        learned = Learned(uniform(lexicon.entries.keys() - lexicon.unscored))
    else:
        train = _lm_text(ctx, train, dev)
        if 2 * sum(map((known := set(train)).__contains__, held_out)) > len(held_out):
            held_out = [text for text in held_out if text not in known]
        learned = _estimated(ctx, language, given, Text.of(train), texts, Text.of(held_out))
    _describe(ctx, learned, texts)
    LangDir(ctx.out).write_models(
        learned.lm, [*added, *learned.added], phone_model(language.lexicon, Text.of(train))
    )


def _given(
    ctx: Context[LangSettings], language: Language, lm: NGram, path: Path
) -> tuple[NGram, list[Entry]]:
    """The ARPA file's model, and the entries for its words that spelling can pronounce."""
    spelt = language.spelling and ctx.settings.vocabulary != "corpus"
    more = language.extended(word for word in lm.words if spelt and word != END and not is_marker(word))
    lm, dropped = fitted(lm, more.language, path)
    if dropped:
        ctx.say(f"{path}: dropped {len(dropped)} words that the lexicon lacks: {some(dropped)}")
    return lm, more.guessed


def _estimated(
    ctx: Context[LangSettings], language: Language, given: set[str], train: Text, texts: list[Text], dev: Text
) -> Learned:
    """Noise that training never met is left out, as nothing has been learnt of it."""
    settings, spelling, lexicon = ctx.settings, language.spelling, language.lexicon
    complete = settings.vocabulary == "corpus" or spelling.in_units or hasattr(spelling.pack, "vocabulary")
    tokens = (
        "words"
        if settings.tokens == "auto" and (complete or not (spelling or settings.guess))
        else settings.tokens
    )
    listed = (given | lexicon.entries.keys() - set(train.words)) - lexicon.unscored
    return learn(language, train, texts, dev, tokens, settings.order, listed)


def _lm_text(ctx: Context[LangSettings], train: Sentences, dev: Sentences) -> Sentences:
    """Speakers often read the same prompts. A model that knows dev's by heart is tuned to too much weight."""
    repeated = set(train).intersection(dev)
    if ctx.settings.dev_repeats:
        if 2 * (count := sum(words in repeated for words in dev)) > len(dev):
            ctx.say(
                f"{count} of the {len(dev)} dev sentences are also in the training text. Unless new speech "
                f"will repeat it too, set {ctx.name}.dev_repeats = false, or tuning will trust it too much."
            )
        return train
    if not (rest := [words for words in train if words not in repeated]):
        raise UsageError(f"Every training sentence is also in dev, so {ctx.name}.dev_repeats must be true.")
    return rest


def _repeats(
    ctx: Context[LangSettings], texts: list[Text], said: Mapping[str, Sentences]
) -> set[tuple[str, ...]]:
    """The sentences of dev and test that plain text holds, with a warning."""
    sets = {name: list(map(_speech, sentences)) for name, sentences in said.items() if name != "train"}
    found: set[tuple[str, ...]] = set()
    for path, text in zip(ctx.settings.text, texts, strict=True):
        found |= (own := text.repeated(words for sentences in sets.values() for words in sentences))
        for name, sentences in sets.items():
            if repeats := [words for words in sentences if words in own]:
                ctx.say(
                    f"Warning: {path} repeats {len(repeats)} of the {len(sentences)} sentences of {name}, "
                    f"such as {' '.join(repeats[0])[:80]!r}. Take them out, or the error rate "
                    "will be too low."
                )
    return found


def _speech(words: Sequence[str]) -> tuple[str, ...]:
    return tuple(word for word in words if not is_marker(word))


def _describe(ctx: Context[LangSettings], learned: Learned, texts: list[Text]) -> None:
    lm = learned.lm
    ctx.log(f"The language model has order {lm.order}, {len(lm.words) - 1} tokens and {len(lm.word)} n-grams")
    if learned.tokens in _TOKENS:
        ctx.say(_TOKENS[learned.tokens])
    if texts and learned.weights:
        ctx.say(
            f"Plain text: {sum(map(len, texts))} words, with {len({entry.word for entry in learned.added})} "
            f"new to the lexicon, and a weight of {1 - learned.weights[0]:.2f}."
        )
    if learned.dropped:
        ctx.say(f"{len(learned.dropped)} of its words are too rare or unreadable: {some(learned.dropped)}")
