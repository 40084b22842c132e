"""The lang stage: pronounce the corpus's words, match its transcripts to them, and get a language model."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.arpa import END, MAX_ORDER, START
from asrtie._formats.lexicon import RESERVED, Entry, format_entries
from asrtie._language import LangDir, Language, Lexicon, Spelling, Token, fitted, load_pack, read_lexicon
from asrtie._language.lexicon import NOT_SPEECH, is_marker, silence_lists
from asrtie._language.rules import read_rules
from asrtie._lm import NGram, estimate, read_arpa, uniform
from asrtie._questions import FeatureTable, ipa_table, read_table, write_table
from asrtie._settings import Range, Settings
from asrtie._stages._links import DataStage

Tokenised = dict[str, list[Token]]

_IPA_LETTERS = frozenset(map(chr, range(0x250, 0x2E5))) | set("ŋθ")


@dataclass(frozen=True)
class LangSettings(Settings):
    """The lexicon, the transcripts as lexicon words, and the language model.

    Unless a setting names their source, pronunciations come from the corpus's lexicon, or else graphemes.
    """

    data: DataStage = "data"
    """The stage that gives the transcripts."""

    lexicon: Path | None = None
    """A lexicon file. Beside one of the next three, it lists their exceptions."""

    language: str = ""
    """A language pack: en, es, fr, ru, th or zh."""

    rules: Path | None = None
    """A table of spelling rules."""

    graphemes: bool = False
    """Each letter is a unit."""

    units: str = ""
    """Which of the pack's sets of units, such as "xif"; empty for its usual one."""

    stress: Literal["corpus"] | Path | None = None
    """A stress dictionary, for the pack ru; "corpus" for its stress.txt or stress.scm, if any."""

    transcripts: Literal["words", "units"] = "words"
    """What the transcripts are written in."""

    guess: bool = True
    """Guess the words that the lexicon lacks from its other words (G2P); see guessed.txt."""

    unknown: str = "<unk>"
    """The entry for the words still left, trained as noise; "" skips their utterances."""

    vocabulary: Literal["corpus", "train", "pack", "lm"] = "corpus"
    """Which words a pack, rules or graphemes pronounce: those of every set; not the test sets'; or also all
    that the pack or the ARPA file lists."""

    table: Path | None = None
    """The units' feature table; empty for the pack's, or one derived from IPA."""

    merge_variants: bool = True
    """A unit's tone or stress variants share a monophone and a tree root."""

    variant_marks: str = ""
    """The characters that mark variants, such as "012". A pack knows its own."""

    lm: Literal["", "estimate", "none"] | Path = ""
    """An ARPA file; "estimate" from the training text; "none" for no grammar; empty for the corpus's lm.arpa,
    or else "estimate"."""

    order: Annotated[int, Range(1, MAX_ORDER)] = 3
    """Of the estimated model."""

    dev_repeats: bool = True
    """It also learns from the training sentences that dev repeats word for word."""

    unit: Literal["word", "phone", "syllable", "character"] = "word"
    """What the error rate counts."""

    @property
    def spells(self) -> bool:
        """Whether pronunciations follow from the spelling."""
        return bool(self.language or self.rules or self.graphemes or self.transcripts == "units")

    def conflicts(self) -> Iterator[str]:
        if any(map(str.isspace, self.unknown)) or self.unknown in (START, END, *RESERVED):
            yield 'unknown must be one ordinary word, such as "<unk>", or "".'
        if bool(self.language) + bool(self.rules) + self.graphemes > 1:
            yield "language, rules and graphemes each give the pronunciations. Choose only one."
        if self.transcripts == "units" and (self.rules or self.graphemes):
            yield "transcripts in units need no spelling rules or graphemes. Leave those out."
        if (self.units or isinstance(self.stress, Path)) and not self.language:
            yield "units and stress belong to a language pack. Name the language too."


def run(ctx: Context[LangSettings]) -> None:
    data, out = DataDir(ctx.folder("data")), LangDir(ctx.out)
    lexicon_path, arpa_path = _lexicon_path(ctx, data), _arpa_path(ctx, data)
    arpa = read_arpa(arpa_path) if arpa_path else None
    entries = read_lexicon(lexicon_path) if lexicon_path else []
    language = _language(ctx, entries, _spelling(ctx, lexicon_path))

    sets = {name: {u.id: language.tokens(u.text or "") for u in data.utterances(name)} for name in data.sets}
    counts = {name: Counter([word for text in sets[name].values() for _, word in text]) for name in sets}
    if not language.spelling:  # before guesses can hide it
        _check_coverage(ctx, language, counts["train"], str(lexicon_path))
    if added := _pronounce(ctx, language, _needed_words(ctx, language.spelling, data, counts, arpa)):
        language = _language(ctx, entries + added, language.spelling)
    _check_coverage(ctx, language, counts["train"], "the language pack, rules or graphemes")
    _list_unknown(ctx, language, counts)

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
    if arpa and arpa_path:
        lm, dropped = fitted(arpa, language, arpa_path)
        if dropped:
            ctx.say(f"{arpa_path}: dropped {len(dropped)} words that the lexicon lacks: {_some(dropped)}")
    else:
        lm = _own_lm(ctx, language.lexicon, words)
    ctx.log(
        f"{len(language.lexicon.entries)} words in {len(language.lexicon.units)} units; the language model "
        f"has order {lm.order}, {len(lm.words) - 1} words and {len(lm.word)} n-grams"
    )
    out.write(language, lm, ctx.settings.unit)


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
    vocabulary = ctx.settings.vocabulary
    left_out = data.test_sets if vocabulary == "train" or not spelling else ()
    words = {word for name in counts if name not in left_out for word in counts[name]}
    if vocabulary == "pack":
        listing: Callable[[], Iterable[str]] | None = getattr(spelling.pack, "vocabulary", None)
        if not listing:
            raise UsageError(f'{ctx.name}.vocabulary = "pack" needs a pack with a word list, such as zh.')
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
        if not (unknown := _unknown(language, words)):
            continue
        listing = "".join(f"{word} {count}\n" for word, count in unknown.most_common())
        LangDir(ctx.out).write_text(f"{name}/unknown.txt", listing)
        fate = "They are trained as noise" if language.lexicon.unknown else "Their utterances are skipped"
        ctx.say(
            f"{name}: {len(unknown)} words have no pronunciation: "
            f"{_commonest(unknown)}. "
            f"{fate if name == 'train' else 'They count as errors'}. "
            f"See {ctx.final / name / 'unknown.txt'}"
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
            ctx.skip("train", key, f"no pronunciation for {_some(unknown)}" if text else "no words")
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
        table = read_table(path).select(units, lexicon.bases)
        if not table.rows:
            raise AsrtieError(
                f"{path}: no row is named for a unit of the lexicon. Name them: {' '.join(units)}"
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
    if lacking := [unit for unit in units if unit not in table.rows]:
        ctx.say(f"The feature table lacks {len(lacking)} units: {' '.join(lacking)}")
    return table


def _own_lm(ctx: Context[LangSettings], lexicon: Lexicon, words: dict[str, dict[str, list[str]]]) -> NGram:
    """Noise that training never met is left out, as nothing has been learnt of it."""
    spoken = lexicon.entries.keys() - lexicon.unscored
    if ctx.settings.lm == "none":
        return uniform(spoken)
    sentences, dev = list(words["train"].values()), list(words.get("dev", {}).values())
    return estimate(_lm_text(ctx, sentences, dev), spoken.union(*sentences), ctx.settings.order)


def _lm_text(ctx: Context[LangSettings], train: list[list[str]], dev: list[list[str]]) -> list[list[str]]:
    """Speakers often read the same prompts. A model that knows dev's by heart is tuned to too much weight."""
    repeated = set(map(tuple, train)).intersection(map(tuple, dev))
    if ctx.settings.dev_repeats:
        if 2 * (count := sum(tuple(words) in repeated for words in dev)) > len(dev):
            ctx.say(
                f"{count} of the {len(dev)} dev sentences are also in the training text. Unless new speech "
                f"will repeat it too, set {ctx.name}.dev_repeats = false, or tuning will trust it too much."
            )
        return train
    if not (rest := [words for words in train if tuple(words) not in repeated]):
        raise UsageError(f"Every training sentence is also in dev, so {ctx.name}.dev_repeats must be true.")
    return rest


def _commonest(words: Counter[str]) -> str:
    return _some(f"{word} ({count})" for word, count in words.most_common())


def _some(items: Iterable[str], most: int = 8) -> str:
    listed = list(items)
    return ", ".join(item[:40] for item in listed[:most]) + (" and more" if len(listed) > most else "")


def _inputs(ctx: Context[LangSettings]) -> list[Path | None]:
    data = DataDir(ctx.folder("data"))
    lexicon = _lexicon_path(ctx, data)
    table = ctx.settings.table
    if not table and ctx.settings.language:
        table = load_pack(ctx.settings.language, ctx.settings.units).table
    paths = [lexicon, _arpa_path(ctx, data), table, ctx.settings.rules, _stress_path(ctx)]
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
    run, LangSettings, version=1, check=_check, reads={"data": ["*/text", "corpus.json"]}, inputs=_inputs
)
