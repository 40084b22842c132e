"""The settings of a lang stage."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from asrtie._formats.arpa import END, MAX_ORDER, START
from asrtie._formats.lexicon import RESERVED
from asrtie._language.pack import PACKS
from asrtie._settings import Range, Settings
from asrtie._stages._links import DataStage


@dataclass(frozen=True)
class LangSettings(Settings):
    """The lexicon, the transcripts as lexicon words, and the language model.

    Unless a setting names their source, pronunciations come from the corpus's lexicon, or else graphemes.
    """

    data: DataStage = "data"
    """The stage that gives the transcripts."""

    lexicon: Path | None = None
    """A lexicon file. Beside one of the next three, it lists their exceptions."""

    language: Annotated[str, PACKS] = ""
    """A language pack."""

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

    vocabulary: Literal["train", "corpus", "pack", "lm"] = "train"
    """Which words a pack, rules or graphemes pronounce: those of the training set; also those of dev and
    test, a closed vocabulary that flatters the error rate; or also all that the pack or ARPA file lists."""

    table: Path | None = None
    """The units' feature table; empty for the pack's, or one derived from IPA."""

    merge_variants: bool = True
    """A unit's tone or stress variants share a monophone and a tree root."""

    variant_marks: str = ""
    """The characters that mark variants, such as "012". A pack knows its own."""

    lm: Literal["", "estimate", "none"] | Path = ""
    """An ARPA file; "estimate" from the training text; "none" for no grammar; empty for the corpus's lm.arpa,
    or else "estimate"."""

    text: tuple[Path, ...] = ()
    """Files of plain text, which the language model learns from too. `--text` sets it."""

    tokens: Literal["auto", "words", "pieces", "mix"] = "auto"
    """What the estimated model counts: whole words; pieces, which can spell any word; or common words whole
    and the others in pieces. With "auto", dev decides."""

    order: Annotated[int, Range(1, MAX_ORDER)] = 3
    """Of an estimated model of words. One with pieces takes a higher order, if the text is not too long."""

    dev_repeats: bool = True
    """The finished model also learns from the training sentences that dev repeats word for word."""

    unit: Literal["word", "phone", "syllable", "character"] = "word"
    """What the error rate counts. With "phone", the recogniser hears phones, with no lexicon."""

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
        if self.tokens in ("pieces", "mix") and self.lm not in ("", "estimate"):
            yield f'tokens = "{self.tokens}" needs an estimated language model. Set lm = "estimate".'
