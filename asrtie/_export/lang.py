"""Kaldi's lang directory: symbol tables, lists of phones, the lexicon L and the grammar G.

A graph can be made deterministic only if no two paths read the same. So in L_disambig.fst, words that
sound alike end in #1, #2 and so on, a pause ends in the last such symbol, and G backs off on #0. No
pronunciation begins another, as its last phone is marked. A piece that leaves its word unfinished always ends
in such a symbol, and leads to a state from which only the pieces that continue a word set out.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asrtie._export.phones import NO_WORD, Phones
from asrtie._export.text import joined, write_lines
from asrtie._formats.fst import ARC, write_fst
from asrtie._language import NOISE
from asrtie._language.pieces import piece_of
from asrtie._lm import END, NGram
from asrtie._model.system import System

EPSILON, BACK_OFF = "<eps>", "#0"
RESERVED_WORDS = (EPSILON, BACK_OFF, "<s>", END)
_UNKNOWN = "<unk>"


class _Entry(NamedTuple):
    word: str
    phones: tuple[int, ...]
    probability: float
    first: bool = True
    last: bool = True


def write_lang(folder: Path, model: System, phones: Phones, topology: Iterable[str]) -> None:
    lexicon, index = model.language.lexicon, model.acoustics.units.index
    entries = [
        _Entry(word, tuple(phones.of_word([index[unit] for unit in variant.units])), variant.probability)
        for word, variants in lexicon.entries.items()
        for variant in variants
    ]
    entries += [
        _Entry(
            _symbol(name), tuple(phones.of_word([index[u] for u in piece.units], *piece[2:])), 1.0, *piece[2:]
        )
        for name in (model.lm.words if model.lm else ())
        if (piece := piece_of(name))
    ]
    unknown = lexicon.unknown or _UNKNOWN  # Kaldi's scripts need one
    if unknown not in lexicon.entries:
        entries.append(_Entry(unknown, tuple(phones.of_word([index[NOISE]])), 1.0))
    spellings = [EPSILON, *sorted({entry.word for entry in entries}), *RESERVED_WORDS[1:]]
    words = {word: number for number, word in enumerate(spellings)}
    homophones = max(Counter(entry.phones for entry in entries).values())
    names = [EPSILON, *(phone.name for phone in phones.all), *(f"#{n}" for n in range(homophones + 2))]
    marks = range(len(phones.all) + 1, len(names))
    pause = int(phones.numbers[index[model.pauses.units[0]], NO_WORD])

    write_lines(folder / "words.txt", map(joined, words.items()))
    write_lines(folder / "phones.txt", (f"{name} {number}" for number, name in enumerate(names)))
    write_lines(folder / "oov.txt", [unknown])
    write_lines(folder / "oov.int", [str(words[unknown])])
    write_lines(folder / "topo", topology)
    _write_phone_lists(folder / "phones", model, phones, names, pause)
    aligning = [(EPSILON, (pause,)), *((entry.word, entry.phones) for entry in entries)]
    write_lines(
        folder / "phones/align_lexicon.txt", (joined([w, w, *(names[p] for p in own)]) for w, own in aligning)
    )
    write_lines(
        folder / "phones/align_lexicon.int", (joined([words[w], words[w], *own]) for w, own in aligning)
    )
    write_lines(folder / "phones/wdisambig.txt", [BACK_OFF])
    write_lines(folder / "phones/wdisambig_phones.int", [str(marks[0])])
    write_lines(folder / "phones/wdisambig_words.int", [str(words[BACK_OFF])])
    _write_lexicon(folder / "L.fst", model, entries, words, pause, ())
    _write_lexicon(folder / "L_disambig.fst", model, entries, words, pause, marks)
    if model.lm:
        _write_grammar(folder / "G.fst", model.lm, words)


def _symbol(token: str) -> str:
    """A piece is written as B|th|TH: its place in the word, its letters and its units."""
    return token.replace("\t", "|")


def _write_phone_lists(folder: Path, model: System, phones: Phones, names: list[str], pause: int) -> None:
    units = model.acoustics.units

    def write(name: str, rows: Sequence[Sequence[int | str]]) -> None:
        write_lines(folder / f"{name}.int", map(joined, rows))
        write_lines(
            folder / f"{name}.txt", (joined(names[x] if isinstance(x, int) else x for x in r) for r in rows)
        )

    silent = [phone.number for phone in phones.all if not units.speech[phone.unit]]
    lists = {
        "silence": silent,
        "context_indep": silent,
        "nonsilence": [phone.number for phone in phones.all if units.speech[phone.unit]],
        "optional_silence": [pause],
        "disambig": list(range(len(phones.all) + 1, len(names))),
    }
    for name, numbers in lists.items():
        write(name, [[number] for number in numbers])
        write_lines(folder / f"{name}.csl", [joined(numbers, ":")])
    # For growing a new tree in Kaldi: variants share a root, and these questions can tell them apart.
    sets: dict[int, list[int]] = {}
    questions: dict[object, list[int]] = {}
    for phone in phones.all:
        base = units.bases[phone.unit]
        sets.setdefault(base, []).append(phone.number)
        questions.setdefault((units.speech[base], phone.boundary), []).append(phone.number)
        if base != phone.unit:
            questions.setdefault(phone.unit, []).append(phone.number)
    write("sets", list(sets.values()))
    write("roots", [["shared", "split", *own] for own in sets.values()])
    write("extra_questions", list(questions.values()))
    write("word_boundary", [[phone.number, phone.boundary] for phone in phones.all])


def _write_lexicon(
    path: Path, model: System, entries: list[_Entry], words: dict[str, int], pause: int, marks: Sequence[int]
) -> None:
    """With no `marks`, there are no disambiguation symbols."""
    start, between, pausing, within, states = 0, 1, 2, 3, 4
    edges = model.pauses.edges
    arcs = [(start, 0, 0, _cost(1 - edges), between), (start, 0, 0, _cost(edges), pausing)]
    if marks:
        arcs += [(pausing, pause, 0, 0, states), (states, marks[-1], 0, 0, between)]
        arcs += [(state, marks[0], words[BACK_OFF], 0, state) for state in (between, within)]
        states += 1
    else:
        arcs.append((pausing, pause, 0, 0, between))
    alike, met = Counter(entry.phones for entry in entries), Counter[tuple[int, ...]]()
    for word, phones, probability, opens, closes in entries:
        met[phones] += 1
        *leading, last = (
            (*phones, marks[met[phones]]) if marks and (alike[phones] > 1 or not closes) else phones
        )
        source, output, cost = between if opens else within, words[word], _cost(probability)
        for symbol in leading:
            arcs.append((source, symbol, output, cost, states))
            source, output, cost, states = states, 0, 0, states + 1
        if not closes:
            arcs.append((source, last, output, cost, within))
            continue
        after = model.pauses.after.get(word, model.pauses.between)
        arcs.append((source, last, output, cost + _cost(1 - after), between))
        arcs.append((source, last, output, cost + _cost(after), pausing))
    write_fst(path, np.array(arcs, ARC), np.where(np.arange(states) == between, 0, np.inf), start, "output")


def _write_grammar(path: Path, lm: NGram, words: dict[str, int]) -> None:
    states, sources, ending = len(lm.shorter), lm.sources(), lm.word == lm.index[END]
    finals = np.full(states, np.inf)
    finals[sources[ending]] = -lm.logp[ending]
    labels = np.array([words[_symbol(word)] for word in lm.words])[lm.word]
    onward, back = np.zeros(len(labels), ARC), np.zeros(states, ARC)
    onward["source"], onward["cost"], onward["target"] = sources, -lm.logp, lm.next
    onward["input"] = onward["output"] = labels
    back["source"], back["cost"], back["target"] = np.arange(states), -lm.backoff, lm.shorter
    back["input"] = words[BACK_OFF]
    write_fst(path, np.concatenate([onward[~ending], back[1:]]), finals, lm.start, "input")


def _cost(probability: float) -> float:
    return -math.log(probability) if probability > 0 else math.inf
