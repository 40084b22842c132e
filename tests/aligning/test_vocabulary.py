"""Unseen words, plain text and phones, from the corpus to the transcript."""

import io
import json
import shutil
from types import SimpleNamespace

import pytest

import asrtie
from asrtie._experiment.results import results_table
from asrtie._scoring import edit_counts, read_transcripts, score


@pytest.fixture(scope="module")
def field(tiny, tmp_path_factory):
    """The tiny corpus with no lexicon, and without the training sentences that have one of the test words."""
    folder = tmp_path_factory.mktemp("field")
    corpus = shutil.copytree(tiny.corpus, folder / "corpus")
    (corpus / "lexicon.txt").unlink()
    train, test = (read_transcripts(corpus / name / "text") for name in ("train", "test"))
    word = min(
        sorted(word for word in set().union(*test.values()) if len(word) > 3),
        key=lambda word: sum(word in text for text in train.values()),
    )
    for table in ("text", "wav.scp", "utt2spk"):
        lines = (corpus / "train" / table).read_text().splitlines(keepends=True)
        (corpus / "train" / table).write_text("".join(x for x in lines if word not in train[x.split()[0]]))

    def run(exp="exp", **options):
        said = io.StringIO()
        results = asrtie.run(tiny.recipe, corpus=corpus, exp=folder / exp, jobs=1, progress=said, **options)
        return results["results"], said.getvalue()

    def again(name, **options):
        shutil.copytree(folder / "exp", folder / name)
        return run(name, **options)

    id = next(id for id, words in train.items() if word in words)
    clip = SimpleNamespace(id=id, words=train[id], path=corpus / "wav" / f"{id}.wav")
    return SimpleNamespace(
        rows=run()[0],
        again=again,
        word=word,
        clip=clip,
        test=test,
        folder=folder,
        model=folder / "exp/decode/sat/model.npz",
    )


def test_an_unseen_word_is_spelt_marked_and_counted(field, cli):
    known = (field.folder / "exp/lang/lexicon.txt").read_text().split()
    result = asrtie.Model(field.model).transcribe(field.clip.path, nbest=2)
    assert field.word not in known and all(word.new == (word.text not in known) for word in result.words)
    assert min(edit_counts(field.word, word.text).errors for word in result.words if word.new) <= 1
    assert result.alternatives[0].text == result.text
    assert all("".join(phone.text for phone in word.phones) == word.text for word in result.words)

    row, exp = field.rows[-1], field.folder / "exp"
    said = [word for words in read_transcripts(exp / row["references"]).values() for word in words]
    assert (row["vocabulary"], row["unseen_words"]) == (
        "open",
        round(100 * said.count(field.word) / len(said), 2),
    )
    (scored,) = json.loads(cli("score", exp / row["references"], exp / row["hypotheses"], "--json").stdout)[
        "systems"
    ]
    for key in ("character_error_rate", "unseen_words", "unseen_words_right"):
        assert scored[key] == pytest.approx(row[key], abs=0.01)
    assert "test CER %" in (table := results_table(field.rows)) and "test: open vocabulary" in table


def test_plain_text_adds_words_and_retrains_nothing(field):
    sentences = [field.clip.words, max(field.test.values(), key=len), ["ñu", "mamu"]]
    (field.folder / "story.txt").write_text(". ".join(map(" ".join, sentences)).title(), "utf-8")
    _, said = field.again("text", text=field.folder / "story.txt")
    assert "sat: up to date" in said and "repeats 1 of the 8 sentences of test" in said
    assert "1 of its words are too rare or unreadable: ñu" in said
    for model in (
        asrtie.Model(field.folder / "text/decode/sat/model.npz"),
        asrtie.Model(field.model, text=[field.folder / "story.txt"]),
    ):
        assert (field.word, False) in [(w.text, w.new) for w in model.transcribe(field.clip.path).words]


def test_a_word_of_an_extra_lexicon_can_be_heard(field, cli, tmp_path):
    rows, _ = field.again("words", settings={"lang.tokens": "words"})
    assert rows[-1]["unseen_words_right"] == 0
    (tmp_path / "extra").write_text(f"novel {' '.join(field.word)}\n")
    model, extra = field.folder / "words/decode/sat/model.npz", tmp_path / "extra"
    assert "novel" in cli("transcribe", model, field.clip.path, "--lexicon", extra).stdout.split()
    assert "novel" in asrtie.Model(model, lexicon=extra).transcribe(field.clip.path).text.split()


def test_the_phone_error_rate_counts_phones(field, cli):
    row = field.again("phones", settings={"lang.unit": "phone"})[0][-1]
    said, heard = (
        read_transcripts(field.folder / "phones" / row[key]) for key in ("references", "hypotheses")
    )
    assert said == {id: list("".join(words)) for id, words in field.test.items()}
    assert row["unit"] == "phone" and row["error_rate"] == round(score(said, heard).rate, 2) < 15
    id, *phones = cli("transcribe", field.model, field.clip.path, "--phones").stdout.split()
    assert score({field.clip.id: "".join(field.clip.words)}, {id: phones}).counts.errors <= 2


def test_a_model_with_no_language_model_hears_phones(tiny, clips):
    result = asrtie.Model(tiny.exp / "sat" / "model.npz").transcribe(clips[0].path, phones=True)
    said = [label for _, _, label in clips[0].phones]
    assert score({"": said}, {"": result.text.split()}).rate < 15
    assert [word.text for word in result.words] == [phone.text for phone in result.phones]
