import gzip

import numpy as np
import pytest
from fuzzing import mutations

from asrtie._core.arpa import Scanner
from asrtie._errors import AsrtieError
from asrtie._formats.lexicon import Entry
from asrtie._language import Language, Lexicon, Spelling, fitted
from asrtie._lm import NGram, read_arpa, uniform

CLEAN = """\\data\\
ngram 1=5
ngram 2=3

\\1-grams:
-99\t<s>\t-0.5
-1\t</s>\t0
-0.5\ttap\t-0.00001
-0.75\tété\t0
-2\t<unk>\t0

\\2-grams:
-0.25\t<s> tap
-0.125\ttap été
-0.5\tété </s>

\\end\\
"""


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "lm.arpa").write_bytes(data.encode() if isinstance(data, str) else data)
        return read_arpa(tmp_path / "lm.arpa")

    return read


def contents(lm):
    return {name: array.tolist() for name, array in lm.to_arrays().items()}


def language(*words, **spelling):
    return Language(Lexicon.of([Entry(word, ("a",), 1.0) for word in words], "<unk>"), Spelling(**spelling))


def test_clean_file(read):
    lm = read(CLEAN)
    assert (lm.words, lm.order) == (("</s>", "<unk>", "tap", "été"), 2)
    assert lm.score(["tap", "été"]) == pytest.approx(np.log(10) * (-0.25 - 0.125 - 0.5))
    assert lm.score(["été", "tap"]) == pytest.approx(np.log(10) * (-0.5 - 0.75 - 0.5 - 0.00001 - 1))


SAME = {
    "gzip": gzip.compress(CLEAN.encode()),
    "text before": "Made from \\data\\ of 1998\nngram 1=7\n\n" + CLEAN,
    "padded counts": CLEAN.replace("ngram 1=5", "ngram  1 =       5 "),
    "no blank lines": CLEAN.replace("\n\n", "\n"),
    "spaces in blank lines": CLEAN.replace("\n", " \n \t\n "),
    "spaces for tabs": CLEAN.replace("\t", "  "),
    "back-off omitted": CLEAN.replace("\t0\n", "\n"),
    "back-off at the top": CLEAN.replace("tap été", "tap été\t-1"),
    "exponent": CLEAN.replace("-0.00001", "-1e-05").replace("-0.75", "-.075E+1"),
    "minus infinity": CLEAN.replace("-99", "-inf"),
    "empty top order": CLEAN.replace("2=3", "2=3\nngram 3=0").replace("\\end", "\\3-grams:\n\\end"),
    "top order left out": CLEAN.replace("2=3", "2=3\nngram 3=0"),
    "across sentences": CLEAN.replace("2=3", "2=5").replace("-0.125", "-1 <s> <s>\n-1 </s> tap\n-0.125"),
    "repeated line": CLEAN.replace("1=5", "1=6").replace("-2\t", "-0.75 été\n-2\t"),
    "unsorted": CLEAN.replace("-0.25\t<s> tap\n", "").replace("\n\n\\end", "\n-0.25 <s> tap\n\\end"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
}


@pytest.mark.parametrize("form", SAME)
def test_ordinary_forms(read, form):
    assert contents(read(SAME[form])) == contents(read(CLEAN))


def test_unigrams_only(read):
    lm = read("\\data\\\nngram 1=3\n\\1-grams:\n-99 never\n-0.5 </s>\n-0.25 a\n\\end\\")
    assert lm.order == 1
    assert lm.score(["a", "never"]) == pytest.approx(np.log(10) * -99.75)


STOP = {
    "line 14: .*cut off": CLEAN[: CLEAN.index("tap été") + 3],
    r"line 17: expected \\end\\.*cut off": CLEAN.removesuffix("\\end\\\n"),
    "gzip data is cut off": gzip.compress(CLEAN.encode())[:-20],
    "line 17: the header counts 4 2-grams, but there are 3": CLEAN.replace("2=3", "2=4"),
    "line 15: there are more 2-grams than the 2": CLEAN.replace("2=3", "2=2"),
    "counts 1000000000000 1-grams": CLEAN.replace("1=5", "1=1000000000000"),
    "line 14: expected a log probability, 2 word": CLEAN.replace("tap été", "tap"),
    "line 14: expected a log probability": CLEAN.replace("tap été", "tap été -1 -1"),
    "line 9: 'nan' stands": CLEAN.replace("-0.75", "nan"),
    "line 6: '-0,5' stands": CLEAN.replace("<s>\t-0.5", "<s>\t-0,5"),
    "line 9: the log probability 0.75 is above 0": CLEAN.replace("-0.75", "0.75"),
    "line 14: 'tip' is not among": CLEAN.replace("tap été", "tip été"),
    "</s> is not among": CLEAN.replace("</s>", "stop"),
    "binary": b"mmap lm format version 5\n\0\0\x80?",
    "no .data. line": "tap t a p\n",
    "expected 'ngram 2=COUNT'": CLEAN.replace("ngram 2", "ngram 3"),
    "at most 32": "\\data\\\n" + "".join(f"ngram {n}=1\n" for n in range(1, 99)),
    "line 9: byte 0xe9": CLEAN.encode("latin-1"),
}


@pytest.mark.parametrize("message", STOP)
def test_faults_are_named(read, message):
    with pytest.raises(AsrtieError, match=f"lm.arpa.*{message}"):
        read(STOP[message])


def test_unknown_word_in_capitals_and_decomposed_accents(read):
    lm, dropped = fitted(
        read(CLEAN.replace("<unk>", "<UNK>").replace("é", "e\u0301")), language("tap", "été"), "lm"
    )
    assert dropped == []
    assert lm.score(["<unk>", "tap", "été"]) == read(CLEAN).score(["<unk>", "tap", "été"])


def test_only_shared_words_can_be_recognised(read):
    lm, dropped = fitted(read(CLEAN), language("tap", "other"), "lm")
    assert (lm.words, dropped) == (("</s>", "<unk>", "tap"), ["été"])
    assert lm.score(["tap", "tap"]) == read(CLEAN).score(["tap", "tap"])


def test_almost_no_shared_words():
    with pytest.raises(AsrtieError, match=r"lm: only 1 of its 3 words .* 'tap' where the lexicon has 'TAP'"):
        fitted(uniform(["I", "tap", "top"]), language("I", "TAP", "TOP"), "lm")
    with pytest.raises(AsrtieError, match="only 1 of its 20 words"):
        fitted(uniform(map(str, range(20))), language(*map(str, range(19, 40))), "lm")


def test_case_is_free_where_words_come_from_spelling():
    assert fitted(uniform(["TAP"]), language("tap", graphemes=True), "lm")[0].words == ("</s>", "tap")


def test_scanner_checks_its_arguments():
    grams, weights = np.zeros((2, 1), np.int32), np.zeros(2, np.float32)
    with pytest.raises(ValueError, match="offset"):
        Scanner(b"-1 a", 1).scan(5, grams, weights, weights)
    with pytest.raises(ValueError, match="length"):
        Scanner(b"-1 a", 1).scan(0, grams, weights[:1], weights)
    assert Scanner(b"-1 a\n-1 b", 1).scan(0, grams, weights, weights)[1:] == (8, "word")


def test_fuzz_arpa(read):
    for damaged in mutations(CLEAN.encode(), count=300):
        try:
            lm = read(damaged)
        except AsrtieError as error:
            assert "lm.arpa" in str(error)
        else:
            assert np.isfinite(NGram.from_arrays(lm.to_arrays()).score(lm.words))
