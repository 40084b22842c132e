"""The lang stage: pronounce the corpus's words, match its transcripts to them, and get a language model."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.arpa import END
from asrtie._formats.letters import with_look_alikes
from asrtie._formats.lexicon import Entry, format_entries
from asrtie._language import LangDir, Language, Lexicon, Spelling, load_pack, read_lexicon
from asrtie._language.lexicon import NOT_SPEECH, doubts, is_marker, silence_lists
from asrtie._language.rules import read_rules
from asrtie._lm import NGram, read_arpa
from asrtie._questions import FeatureTable, ipa_table, read_table, write_table
from asrtie._stages.lang.models import write_models
from asrtie._stages.lang.references import counted_unit
from asrtie._stages.lang.settings import LangSettings
from asrtie._stages.lang.shared import Tokenised, some

_IPA_LETTERS = frozenset(map(chr, range(0x250, 0x2E5))) | set("ŋθ")


def run(ctx: Context[LangSettings]) -> None:
    data, out = DataDir(ctx.folder("data")), LangDir(ctx.out)
    lexicon_path, arpa_path = _lexicon_path(ctx, data), _arpa_path(ctx, data)
    arpa = read_arpa(arpa_path) if arpa_path else None
    entries = read_lexicon(lexicon_path) if lexicon_path else []
    for note in doubts(entries):
        ctx.say(note)
    language = _language(ctx, entries, _spelling(ctx, lexicon_path))

    sets = {name: {u.id: language.tokens(u.text or "") for u in data.utterances(name)} for name in data.sets}
    counts = {name: Counter([word for text in sets[name].values() for _, word in text]) for name in sets}
    if not language.spelling:  # before guesses can hide it
        _check_coverage(ctx, language, counts["train"], str(lexicon_path))
    if added := _pronounce(ctx, language, _needed_words(ctx, language.spelling, data, counts, arpa)):
        language = _language(ctx, entries + added, language.spelling)
    _check_coverage(ctx, language, counts["train"], "the language pack, rules or graphemes")
    _list_unknown(ctx, language, counts)
    _note_apostrophes(ctx, language.spelling, counts["train"])

    words = {name: _lexicon_words(language, transcripts) for name, transcripts in sets.items()}
    _check_training_text(ctx, language, sets["train"], words["train"])
    for name, transcripts in sets.items():
        out.write_lines(f"{name}/words", words[name])
        out.write_lines(
            f"{name}/text",
            {key: language.scored(word for _, word in text) for key, text in transcripts.items()},
        )
    if table := _table(ctx, language):
        write_table(table, ctx.out / "table.tsv")
    unit = counted_unit(ctx, language, out, sets)
    out.write(language, unit, ctx.settings.vocabulary == "corpus")
    given = {entry.word for entry in entries}
    write_models(ctx, language, given, sets, words, (arpa, arpa_path) if arpa and arpa_path else None)


def _lexicon_path(ctx: Context[LangSettings], data: DataDir) -> Path | None:
    return ctx.settings.lexicon or (None if ctx.settings.spells else data.lexicon)


def _arpa_path(ctx: Context[LangSettings], data: DataDir) -> Path | None:
    lm = ctx.settings.lm
    return lm if isinstance(lm, Path) else None if lm else data.lm


def _stress_path(ctx: Context[LangSettings]) -> Path | None:
    stress = ctx.settings.stress
    return DataDir(ctx.folder("data")).stress if stress == "corpus" else stress


def _spelling(ctx: Context[LangSettings], lexicon: Path | None) -> Spelling:
    fallback = not lexicon and not ctx.settings.spells
    if fallback:
        ctx.say(
            f"There is no lexicon, so each letter is a unit. For phones, set {ctx.name}.lexicon, "
            f"{ctx.name}.language or {ctx.name}.rules."
        )
    rules = ctx.settings.rules
    return Spelling(
        language=ctx.settings.language,
        units=ctx.settings.units,
        rules=read_rules(rules) if rules else None,
        graphemes=ctx.settings.graphemes or fallback,
        in_units=ctx.settings.transcripts == "units",
        stress=_stress_path(ctx),
    )


def _language(ctx: Context[LangSettings], entries: list[Entry], spelling: Spelling) -> Language:
    unmarked = str.maketrans("", "", ctx.settings.variant_marks)

    def base(unit: str) -> str:
        if not ctx.settings.merge_variants:
            return unit
        if spelling.pack and not unmarked and unit in spelling.inventory:
            return spelling.pack.base(unit)
        return unit.translate(unmarked) or unit

    return Language(Lexicon.of(entries, ctx.settings.unknown, spelling.inventory, base), spelling)


def _needed_words(
    ctx: Context[LangSettings],
    spelling: Spelling,
    data: DataDir,
    counts: dict[str, Counter[str]],
    arpa: NGram | None,
) -> set[str]:
    """The words that should have an entry. A lexicon file never gains the words of a test set."""
    vocabulary, words = ctx.settings.vocabulary, set(counts["train"])
    if vocabulary == "corpus":
        words.update(*(counts[name] for name in counts if spelling or name not in data.test_sets))
        ctx.say(
            "The vocabulary is closed: it lists the words of dev and test, which flatters the error rates. "
            f'For honest ones, set {ctx.name}.vocabulary = "train".'
        )
    listing: Callable[[], Iterable[str]] | None = getattr(spelling.pack, "vocabulary", None)
    if vocabulary == "pack" and not listing:
        raise UsageError(f'{ctx.name}.vocabulary = "pack" needs a pack with a word list, such as zh.')
    if listing and vocabulary != "corpus":  # a syllabary needs no pieces to be complete
        words.update(spelling.inventory if spelling.in_units else listing())
    if vocabulary == "lm":
        if not arpa:
            raise UsageError(f'{ctx.name}.vocabulary = "lm" needs an ARPA file. Set {ctx.name}.lm.')
        language = Language(Lexicon.of([]), spelling)
        words.update(token.word for word in arpa.words if word != END for token in language.tokens(word))
    return words


def _pronounce(ctx: Context[LangSettings], language: Language, words: set[str]) -> list[Entry]:
    """Entries for the words that have none."""
    missing = sorted(words - language.lexicon.entries.keys())
    if not (language.spelling or ctx.settings.guess):
        missing = list(filter(is_marker, missing))
    added = [Entry(word, units) for word in missing for units in language.propose(word)]
    if not language.spelling and (guessed := [entry for entry in added if not is_marker(entry.word)]):
        LangDir(ctx.out).write_text("guessed.txt", format_entries(guessed))
        ctx.say(f"Guessed how to say {len(guessed)} words. Check them in {ctx.final / 'guessed.txt'}")
    return added


def _unknown(language: Language, words: Counter[str]) -> Counter[str]:
    entries = language.lexicon.entries
    return Counter({word: n for word, n in words.items() if word not in entries and not is_marker(word)})


def _check_coverage(ctx: Context[LangSettings], language: Language, train: Counter[str], source: str) -> None:
    unknown, total = _unknown(language, train), train.total()
    if 2 * unknown.total() > total:
        raise AsrtieError(
            f"{unknown.total()} of the {total} training words get no pronunciation from {source}: "
            f"{_commonest(unknown)}.\n"
            f"Check that it suits the text's language and script, or set {ctx.name}.lexicon or "
            f"{ctx.name}.language. `asrtie lexicon --lexicon` can fill out a small lexicon."
        )


def _list_unknown(ctx: Context[LangSettings], language: Language, sets: dict[str, Counter[str]]) -> None:
    for name, words in sets.items():
        unknown = _unknown(language, words)
        if name != "train" and language.spelling:
            unknown = Counter({word: count for word, count in unknown.items() if not language.guess(word)})
        if not unknown:
            continue
        listing = "".join(f"{word} {count}\n" for word, count in unknown.most_common())
        LangDir(ctx.out).write_text(f"{name}/unknown.txt", listing)
        fate = "They are trained as noise" if language.lexicon.unknown else "Their utterances are skipped"
        if name != "train":
            fate = "They count as errors" + ("" if language.spelling else ", unless pieces spell them")
        ctx.say(
            f"{name}: {len(unknown)} words have no pronunciation: "
            f"{_commonest(unknown)}. "
            f"{fate}. "
            f"See {ctx.final / name / 'unknown.txt'}"
        )


def _note_apostrophes(ctx: Context[LangSettings], spelling: Spelling, words: Counter[str]) -> None:
    """Many alphabets write a glottal stop or an ejective so."""
    unread = spelling.graphemes or (spelling.rules and not spelling.rules.alphabet.spellings)
    if unread and (found := [word for word in words if "'" in word]):
        ctx.say(
            f"{len(found)} words hold an apostrophe, which is taken as silent, such as {found[0][:40]}. "
            f"If it is a letter, give it a rule in {ctx.name}.rules."
        )


def _lexicon_words(language: Language, transcripts: Tokenised) -> dict[str, list[str]]:
    return {key: words for key, text in transcripts.items() if (words := language.words(text))}


def _check_training_text(
    ctx: Context[LangSettings], language: Language, train: Tokenised, words: dict[str, list[str]]
) -> None:
    lexicon = language.lexicon
    for key, text in train.items():
        if key not in words:
            unknown = dict.fromkeys(word for _, word in text if word not in lexicon.entries)
            ctx.skip("train", key, f"no pronunciation for {some(unknown)}" if text else "no words")
    spoken = set().union(*words.values()) - lexicon.unscored
    if not spoken:
        raise AsrtieError(
            "No training utterance is left: each has no words, or one with no pronunciation. "
            f'Check the transcripts and the lexicon, or set {ctx.name}.unknown = "<unk>".'
        )
    heard = {unit for word in spoken for units, _ in lexicon.entries[word] for unit in units}
    if unheard := sorted(set(lexicon.units) - heard - NOT_SPEECH):
        ctx.say(f"{len(unheard)} units are not in the training text, so are not learnt: {' '.join(unheard)}")


def _table(ctx: Context[LangSettings], language: Language) -> FeatureTable | None:
    lexicon, spelling = language.lexicon, language.spelling
    units = [unit for unit in lexicon.units if unit not in NOT_SPEECH]
    if path := ctx.settings.table or (spelling.pack.table if spelling.pack else None):
        table = read_table(path)
        if not table.select(units, lexicon.bases).rows:
            raise AsrtieError(
                f"{path}: no row is named for a unit of the lexicon. "
                f"Name them: {with_look_alikes(units, table.rows)}"
            )
    elif spelling.graphemes or _IPA_LETTERS.isdisjoint("".join(units)):  # plain letters may mean anything
        return None
    else:
        try:
            table = ipa_table(units)
        except AsrtieError as error:
            ctx.say(f"The lexicon is in IPA, but gets no feature table. {error}")
            return None
        if 2 * len(table.rows) < len(units):
            return None
    for note in table.notes(units, lexicon.bases):
        ctx.say(note)
    return table.select(units, lexicon.bases)


def _commonest(words: Counter[str]) -> str:
    return some(f"{word} ({count})" for word, count in words.most_common())


def _inputs(ctx: Context[LangSettings]) -> list[Path | None]:
    data = DataDir(ctx.folder("data"))
    lexicon = _lexicon_path(ctx, data)
    table = ctx.settings.table
    if not table and ctx.settings.language:
        table = load_pack(ctx.settings.language, ctx.settings.units).table
    paths = [lexicon, _arpa_path(ctx, data), table, ctx.settings.rules, _stress_path(ctx), *ctx.settings.text]
    return [*paths, *(silence_lists(lexicon) if lexicon else ())]


def _check(settings: LangSettings, stages: Sequence[str]) -> Iterator[str]:
    """A pack whose package is not installed stops only a run that needs it."""
    with suppress(AsrtieError):
        try:
            if settings.language:
                load_pack(settings.language, settings.units)
        except UsageError as error:
            yield f"language: {error}"


KIND = Kind(
    run, LangSettings, version=2, check=_check, reads={"data": ["*/text", "corpus.json"]}, inputs=_inputs
)
