"""The lang stage's language models: of words or pieces, and of phones.

Those that dev is tuned and scored with have not seen it. If the finished models have, they are written too.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from asrtie._corpus import DataDir
from asrtie._experiment import Context
from asrtie._formats.arpa import END
from asrtie._formats.lexicon import Entry
from asrtie._language import LangDir, Language, fitted
from asrtie._language.lang_dir import FINISHED
from asrtie._language.lexicon import is_marker
from asrtie._language.open_vocabulary import Learned, learn, phone_model, relearn, with_texts
from asrtie._language.plain_text import Text, read_plain_text
from asrtie._lm import NGram, forgetting, uniform
from asrtie._stages.lang import unseen
from asrtie._stages.lang.settings import LangSettings
from asrtie._stages.lang.shared import Tokenised, some
from asrtie._stages.lang.unseen import Sentences

_TOKENS = {
    "pieces": "Every word is spelt from pieces, so unseen words can be written too.",
    "mix": "Common words are whole and others are spelt from pieces, so unseen words can be written too.",
}


@dataclass(frozen=True)
class _Source:
    """All that a language model learns from."""

    language: Language
    transcripts: Sentences
    texts: list[Text]
    entries: tuple[Entry, ...] = ()  # those of `language` that training does without


def write_models(
    ctx: Context[LangSettings],
    language: Language,
    given: set[str],
    sets: Mapping[str, Tokenised],
    words: Mapping[str, Mapping[str, list[str]]],
    arpa: tuple[NGram, Path] | None,
) -> None:
    """`given` are the words of the lexicon file, and `words` are each set's lexicon words."""
    data, out = DataDir(ctx.folder("data")), LangDir(ctx.out)
    said = {name: [tuple(word for _, word in text) for text in sets[name].values()] for name in sets}
    borrowed = sets["dev"] if data.dev_role == "borrowed" else {}
    if borrowed:
        out.write_lines("train/borrowed", dict.fromkeys(borrowed, ()))
    rest = [tuple(text) for key, text in words["train"].items() if key not in borrowed]
    dev = list(map(tuple, words.get("dev", {}).values()))
    train = rest if arpa or ctx.settings.lm == "none" else unseen.permitted(ctx, rest, dev)
    texts = [read_plain_text(path, language) for path in ctx.settings.text]
    clean_texts, held_out = unseen.texts_without_dev(ctx, texts, said)
    tuning = _Source(language, unseen.without_prompts(train, dev), clean_texts)
    final = _Source(language, train, texts)
    if data.dev_role != "apart":
        final = _with_dev(ctx, final, sets["dev"])

    if arpa:
        models = _given(ctx, data, tuning, final, {**said, "train": rest}, held_out, *arpa)
    elif ctx.settings.lm == "none":
        models = [_no_grammar(source) for source in ([tuning] if final == tuning else [tuning, final])]
    else:
        models = _estimated(ctx, given, tuning, final, train, held_out)
    _describe(ctx, models[-1], texts)
    _write(out, models[0], tuning)
    if len(models) > 1 or final != tuning or data.dev_role != "apart":
        _write(LangDir(ctx.out / FINISHED), models[-1], final)


def _write(out: LangDir, learned: Learned, source: _Source) -> None:
    phones = phone_model(source.language.lexicon, Text.of(source.transcripts))
    out.write_models(learned.lm, [*source.entries, *learned.added], phones)


def _with_dev(ctx: Context[LangSettings], source: _Source, dev: Tokenised) -> _Source:
    """With dev's transcripts, and its words pronounced as training's were. Those are written, to train on."""
    language, lexicon = source.language, source.language.lexicon
    new = sorted({word for text in dev.values() for _, word in text} - lexicon.entries.keys())
    if not (language.spelling or ctx.settings.guess):
        new = list(filter(is_marker, new))
    entries = tuple(Entry(word, *sounds) for word in new for sounds in language.guess(word))
    language = language.updated(entries)
    words = {key: found for key, text in dev.items() if (found := language.words(text))}
    LangDir(ctx.out / FINISHED).write_lines("dev/words", words)
    return _Source(language, [*source.transcripts, *map(tuple, words.values())], source.texts, entries)


def _no_grammar(source: _Source) -> Learned:
    more = source.language.extended(word for text in source.texts for word in text.counts)
    lexicon = more.language.lexicon
    return Learned(uniform(lexicon.entries.keys() - lexicon.unscored), more.guessed)


def _given(
    ctx: Context[LangSettings],
    data: DataDir,
    tuning: _Source,
    final: _Source,
    said: Mapping[str, Sentences],
    held_out: Sentences,
    lm: NGram,
    path: Path,
) -> list[Learned]:
    """The ARPA file's model, with entries for its words that spelling can pronounce: to tune, and at last."""
    language, dev = tuning.language, said.get("dev", [])
    spelt = language.spelling and ctx.settings.vocabulary != "corpus"
    more = language.extended(word for word in lm.words if spelt and word != END and not is_marker(word))
    lm, dropped = fitted(lm, more.language, path)
    if dropped:
        ctx.say(f"{path}: dropped {len(dropped)} words that the lexicon lacks: {some(dropped)}")
    if (
        "test" in data.held_out
        and (less := forgetting.without(lm, said["test"], said["train"] + dev)) is not lm
    ):
        ctx.say(f"{path} has seen the held-out test set. What it learned from that alone is left out.")
        lm = less
    if (less := forgetting.without(lm, dev, said["train"])) is not lm:
        ctx.say(f"{path} has seen dev, so dev is scored and tuned without what it learned from that alone.")
    language = language.updated(more.guessed)
    texts = [text for text in tuning.texts if len(text)] or final.texts
    models = [with_texts(less, language, texts, Text.of(held_out)) if texts else Learned(less)]
    if less is not lm or tuning.texts != final.texts:
        weights = models[0].weights
        models.append(with_texts(lm, language, final.texts, Text.of([]), weights) if texts else Learned(lm))
    return [model._replace(added=[*more.guessed, *model.added]) for model in models]


def _estimated(
    ctx: Context[LangSettings],
    given: set[str],
    tuning: _Source,
    final: _Source,
    train: Sentences,
    held_out: Sentences,
) -> list[Learned]:
    """To tune, and at last. Noise that training never met is left out, as nothing has been learnt of it."""
    settings, spelling = ctx.settings, tuning.language.spelling
    complete = settings.vocabulary == "corpus" or spelling.in_units or hasattr(spelling.pack, "vocabulary")
    closed = complete or not (spelling or settings.guess)
    tokens = "words" if settings.tokens == "auto" and closed else settings.tokens

    def listed(source: _Source) -> set[str]:
        """A word that only dev and its repeats have is as new to the tuned model as any other would be."""
        lexicon, learned = source.language.lexicon, (source if complete else final).transcripts
        return (given | lexicon.entries.keys() - set().union(*learned)) - lexicon.unscored

    if count := len(train) - len(tuning.transcripts):
        ctx.say(f"Dev repeats {count} training sentences, so it is scored and tuned without them.")
    if 2 * sum(map((known := set(tuning.transcripts)).__contains__, held_out)) > len(held_out):
        held_out = [text for text in held_out if text not in known]
    first, dev = Text.of(tuning.transcripts), Text.of(held_out)
    models = [learn(tuning.language, first, tuning.texts, dev, tokens, settings.order, listed(tuning))]
    if final != tuning:
        every = Text.of(final.transcripts)
        models.append(relearn(models[0], final.language, every, final.texts, settings.order, listed(final)))
    return models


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
