import contextlib
import random
from itertools import pairwise

import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError
from asrtie._formats.annotation import Annotation, Interval, Tier, covering
from asrtie._formats.textgrid import read_textgrid, write_textgrid

AWKWARD = 'a "b"\nintervals [2]: ! xmin = 3 <ɓ>'
GRID = Annotation(
    (
        Tier(
            'Ann "A"', (Interval(0, 0.00001, ""), Interval(0.00001, 1 / 3, AWKWARD), Interval(1 / 3, 2, ""))
        ),
        Tier("tones", (Interval(0.5, 0.5, "H*"),), points=True),
    ),
    2,
)
SHORT = """File type = "ooTextFile"
Object class = "TextGrid"

0 2 <exists> 1 ! a comment, with 1 "quote
"IntervalTier" "Ann" 0 2 2
0 1 "a"
1 2 "b"
"""


@pytest.fixture
def praat():
    return pytest.importorskip("parselmouth.praat")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.TextGrid"


def test_praat_reads_what_we_write(praat, path):
    sparse = Annotation((Tier(GRID.tiers[0].name, GRID.tiers[0].intervals[1:2]), GRID.tiers[1]), 2)
    write_textgrid(sparse, path)
    grid = praat.call("Read from file", str(path))[0]
    assert praat.call(grid, "Get tier name", 1) == 'Ann "A"'
    queries = ["Get start time of interval", "Get end time of interval", "Get label of interval"]
    count = praat.call(grid, "Get number of intervals", 1)
    read = [tuple(praat.call(grid, query, 1, n + 1) for query in queries) for n in range(count)]
    assert read == list(GRID.tiers[0].intervals)
    assert praat.call(grid, "Get time of point", 2, 1) == 0.5


@pytest.mark.parametrize("form", ["Save as text file", "Save as short text file"])
def test_we_read_what_praat_writes(praat, path, form):
    write_textgrid(GRID, path)
    praat.call(praat.call("Read from file", str(path)), form, str(path))
    assert path.read_bytes()[:2] in (b"\xfe\xff", b"\xff\xfe")  # Praat turns to UTF-16 for IPA
    assert read_textgrid(path) == GRID


def test_a_binary_file_stops(praat, path):
    write_textgrid(GRID, path)
    praat.call(praat.call("Read from file", str(path)), "Save as binary file", str(path))
    with pytest.raises(AsrtieError, match=r"a\.TextGrid: a binary TextGrid"):
        read_textgrid(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(path, encoding):
    write_textgrid(GRID, path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").rstrip().encode(encoding))
    assert read_textgrid(path) == GRID


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('1 2 "b"', '2 1 "b"', "line 7: .* reversed"),
        ('1 2 "b"', '0.5 2 "b"', "line 7: .* overlaps"),
        ('1 2 "b"', "", "line 6: .* cut off"),
        ('"b"', '"b', "line 7: .* cut off"),
        ("0 2 2", "0 2 1000000000", "line 7: .* cut off"),
        ("0 2 2", "0 2 1", "line 7: .* more intervals"),
        ('0 1 "a"', '0 1,5 "a"', "line 6: '1,5' is not a number"),
        ('"a"', '"a "quoted" word"', "line 6: expected a number"),
        ("TextGrid", "Pitch", "line 2: .* not a TextGrid"),
        (SHORT, "just words", "line 1: not a TextGrid"),
    ],
)
def test_faults_name_their_line(path, old, new, fault):
    path.write_text(SHORT.replace(old, new))
    with pytest.raises(AsrtieError, match=rf"a\.TextGrid, {fault}"):
        read_textgrid(path)


def test_an_overlap_that_is_only_rounding_passes(path):
    path.write_text(SHORT.replace('0 1 "a"', '0 1.0000001 "a"'))
    assert [text for _, _, text in read_textgrid(path).tiers[0].intervals] == ["a", "b"]


@pytest.mark.parametrize("seed", range(20))
def test_written_tiers_tile_the_duration_and_lose_no_label(seed):
    rng = random.Random(seed)
    times = sorted(rng.choice([-0.1, 0, 0.3, 0.1 + 0.2, 1, 1.0001, 1.2, rng.random()]) for _ in range(12))
    spans = [span for span in pairwise(times) if rng.random() < 0.7]
    intervals = tuple(Interval(start, end, f"w{n}") for n, (start, end) in enumerate(spans))
    tiles = covering(intervals, 1)
    assert (tiles[0].start, tiles[-1].end) == (0, 1)
    assert all(a.end == b.start for a, b in pairwise(tiles)) and all(t.start < t.end for t in tiles)
    assert " ".join(tile.text for tile in tiles).split() == [interval.text for interval in intervals]


def test_fuzz_textgrid(path):
    write_textgrid(GRID, path)
    for damaged in [*mutations(path.read_bytes()), *mutations(SHORT.encode())]:
        path.write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert all(start <= end for tier in read_textgrid(path).tiers for start, end, _ in tier.intervals)
