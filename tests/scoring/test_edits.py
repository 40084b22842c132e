import random
import re
import shutil
import subprocess
import tracemalloc

import pytest

from asrtie._scoring import Counts, align, edit_counts


def random_pairs(count, longest, words="abcd"):
    rng = random.Random(0)
    return [[rng.choices(words, k=rng.randint(0, longest)) for _ in range(2)] for _ in range(count)]


def tally(pairs):
    said, heard = ([pair[side] for pair in pairs] for side in range(2))
    wrong = sum(None not in pair and pair[0] != pair[1] for pair in pairs)
    return Counts(said.count(None), heard.count(None), wrong, len(said) - said.count(None))


def least_cost(reference, hypothesis):
    row = [3 * j for j in range(len(hypothesis) + 1)]
    for said in reference:
        above, row = row, [row[0] + 3]
        for j, heard in enumerate(hypothesis):
            row.append(min(above[j] + 4 * (said != heard), above[j + 1] + 3, row[j] + 3))
    return row[-1]


def check_alignment(reference, hypothesis):
    pairs = align(reference, hypothesis)
    assert [said for said, _ in pairs if said is not None] == reference
    assert [heard for _, heard in pairs if heard is not None] == hypothesis
    assert tally(pairs) == edit_counts(reference, hypothesis)


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ("", "", (0, 0, 0)),
        ("a b", "", (0, 2, 0)),
        ("", "a b", (2, 0, 0)),
        ("a b c", "a x c d", (1, 0, 1)),
        ("a", "A", (0, 0, 1)),
        ("a b", "b c", (1, 1, 0)),
        ("a b c d e", "d e x y z", (3, 3, 0)),  # five substitutions would be fewer errors, but cost more
    ],
)
def test_counts(reference, hypothesis, expected):
    assert edit_counts(reference.split(), hypothesis.split()) == (*expected, len(reference.split()))


def test_alignments_are_whole_and_cheapest():
    for reference, hypothesis in random_pairs(300, 12):
        counts = edit_counts(reference, hypothesis)
        assert 3 * counts.errors + counts.substitutions == least_cost(reference, hypothesis)
        check_alignment(reference, hypothesis)


@pytest.mark.parametrize("lengths", [(2500, 2000), (3, 400_000), (400_000, 3)])
def test_a_trace_in_halves_agrees_with_the_counts(lengths):
    rng = random.Random(1)
    check_alignment(*(rng.choices("abc", k=length) for length in lengths))


def test_ten_thousand_words_need_little_memory():
    reference = [str(number) for number in range(10_000)]
    hypothesis = [word for word in reference if not word.endswith("7")]
    tracemalloc.start()
    counts = tally(align(reference, hypothesis))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts == (0, 1000, 0, 10_000)
    assert peak < 10 << 20


@pytest.mark.skipif(not (shutil.which("sclite") or shutil.which("sctk")), reason="needs sclite, from sctk")
def test_every_utterance_is_counted_as_by_sclite(tmp_path):
    pairs = random_pairs(2000, 12) + random_pairs(30, 200)
    for side, name in enumerate(["ref", "hyp"]):
        lines = (f"{' '.join(pair[side])} (s_{number:05})\n" for number, pair in enumerate(pairs))
        (tmp_path / name).write_text("".join(lines))
    program = ["sclite"] if shutil.which("sclite") else ["sctk", "sclite"]
    options = ["-r", "ref", "trn", "-h", "hyp", "trn", "-i", "spu_id", "-s", "-o", "pra", "stdout"]
    output = subprocess.check_output(program + options, cwd=tmp_path, text=True)
    rows = re.findall(r"Scores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", output)
    assert [edit_counts(*pair)[:3] for pair in pairs] == [tuple(map(int, reversed(row))) for row in rows]
