"""A lang stage's folder, from a stored model's lexicon and language model and the corpus's new words."""

from dataclasses import dataclass
from pathlib import Path

from asrtie._adapting import words as vocabulary
from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError
from asrtie._experiment import Context, Kind
from asrtie._formats.lexicon import format_entries
from asrtie._language import LangDir, Language
from asrtie._language.open_vocabulary import phone_model, with_words
from asrtie._language.plain_text import read_plain_text
from asrtie._lm import uniform
from asrtie._model.system import System
from asrtie._settings import Settings
from asrtie._stages._links import DataStage, StoredStage
from asrtie._stages._system import MODEL
from asrtie._stages.lang.shared import some


@dataclass(frozen=True)
class WordsSettings(Settings):
    """Adds the training set's words to a stored model's lexicon and language model. Later stages read it as
    they do a lang stage."""

    data: DataStage = "data"
    """The stage that gives the transcripts."""

    stored: StoredStage = "stored"
    """The stage that gives the model."""

    lexicon: Path | None = None
    """More pronunciations, which come first; empty for the corpus's own, for new words alone."""

    text: tuple[Path, ...] = ()
    """Files of plain text, which the language model learns from too."""


def run(ctx: Context[WordsSettings]) -> None:
    data, out = DataDir(ctx.folder("data")), LangDir(ctx.out)
    model = System.load(ctx.folder("stored") / MODEL)
    language = _language(ctx, data, model.language)
    for name in data.sets:
        tokens = {u.id: language.tokens(u.text or "") for u in data.utterances(name)}
        words = {key: own for key, text in tokens.items() if (own := language.words(text))}
        out.write_lines(f"{name}/words", words)
        scored = {key: language.scored(word for _, word in text) for key, text in tokens.items()}
        out.write_lines(f"{name}/text", scored)
        for key in sorted(tokens.keys() - words.keys()) if name == "train" else ():
            ctx.skip(name, key, "a word with no pronunciation" if tokens[key] else "no words")
    lexicon, transcripts = language.lexicon, list(out.words("train").values())
    if lexicon.unscored.issuperset(word for text in transcripts for word in text):
        raise AsrtieError(
            "The model can pronounce no word of the transcripts. Give their pronunciations with --lexicon, "
            "or adapt with --new-language."
        )
    if not model.lm:
        ctx.say("The model has no language model, so the new one is of these transcripts and its word list.")
    texts = [read_plain_text(path, language) for path in ctx.settings.text]
    lm = model.lm or uniform(lexicon.entries.keys() - lexicon.unscored)
    learned = vocabulary.mixed(lm, language, transcripts, texts)
    ctx.log(f"The new text has a weight of {learned.weights[1]:.2f}")
    new = lexicon.entries.keys() - model.language.lexicon.entries.keys() - lexicon.unscored
    if new:
        ctx.say(f"{len(new)} new words: {some(sorted(new))}")
    out.write(language, "word", closed=False)
    phone_lm = model.phone_lm or phone_model(lexicon)
    out.write_models(with_words(learned.lm, new), learned.added, phone_lm)


def _language(ctx: Context[WordsSettings], data: DataDir, stored: Language) -> Language:
    texts, given = [utterance.text or "" for utterance in data.utterances("train")], ctx.settings.lexicon
    language, guessed, unknown = vocabulary.extended(stored, texts, given or data.lexicon, only_new=not given)
    if guessed and not stored.spelling:
        LangDir(ctx.out).write_text("guessed.txt", format_entries(guessed))
        count = len({entry.word for entry in guessed})
        ctx.say(f"Guessed how to say {count} words. Check them in {ctx.final / 'guessed.txt'}")
    if unknown:
        ctx.say(f"{len(unknown)} words have no pronunciation: {some(unknown)}. Give them in a lexicon.")
    return language


KIND = Kind(
    run,
    WordsSettings,
    makes="lang",
    reads={"data": ["*/text", "corpus.json"], "stored": [MODEL]},
    inputs=lambda ctx: [ctx.settings.lexicon or DataDir(ctx.folder("data")).lexicon, *ctx.settings.text],
)
