import pytest
from click.testing import CliRunner

from asrtie._cli.lexicon import command
from asrtie._errors import AsrtieError, UsageError


def run(*arguments, words=""):
    return CliRunner().invoke(command, list(map(str, arguments)), input=words, catch_exceptions=False)


def test_a_word_of_several_syllables_gets_one_line():
    pytest.importorskip("pypinyin")
    assert (
        run("--lang", "zh", "--units", "if", "-", words="中国\nang\n").stdout == "中国 zh ong g uo\nang ang\n"
    )


def test_rules_give_a_line_for_each_variant(tmp_path):
    (tmp_path / "rules").write_text("letters,units\nc,θ | s\ne,e\n", encoding="utf-8")
    (tmp_path / "words").write_text("Ce\r\nCe\r\n42\r\n", encoding="utf-16")
    result = run("--rules", tmp_path / "rules", tmp_path / "words")
    assert result.stdout.splitlines()[:2] == ["Ce θ e", "Ce s e"]
    assert "No pronunciation for 1 of 2 words: 42" in result.output


def test_a_lexicon_is_looked_up_and_guessed_from(tmp_path):
    (tmp_path / "lexicon").write_text("TAP T A P\nPAT P A T\nAPT A P T\n", encoding="utf-8")
    assert run("--lexicon", tmp_path / "lexicon", "-", words="tap tat").stdout == "tap T A P\ntat T A T\n"
    with pytest.raises(AsrtieError, match="No pronunciation for 1 of 1"):
        run("--lexicon", tmp_path / "lexicon", "-", words="да")


def test_a_source_must_be_named():
    with pytest.raises(UsageError, match="--lang"):
        run("-")
