import base64
import shutil
import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from reports.experiments import WORD, asrtie, facts_of, recipe_with_report, reported

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet
from asrtie._model.system import System
from asrtie._reports.mistakes import marked, signal
from asrtie._reports.page import render
from asrtie._reports.spectrogram import spectrogram
from asrtie._scoring import read_transcripts, score


@pytest.fixture
def exp(tiny, tmp_path):
    return shutil.copytree(tiny.exp, tmp_path / "exp")


def test_the_worst_utterances_have_the_most_errors_and_their_words_in_order(marked_up):
    mistakes = facts_of(marked_up / "report" / "report.html")["mistakes"]
    said = read_transcripts(marked_up / "lang/test/text")
    counts = score(
        said, read_transcripts(marked_up / "decode" / mistakes["system"] / "test/text")
    ).by_utterance
    worst = {example["id"]: example for example in mistakes["worst"]}
    errors = sorted((own.errors for own in counts.values() if own.errors), reverse=True)
    assert [example["errors"] for example in worst.values()] == errors[:6]
    assert "spectrogram" not in worst["toy05-07"] and "No spectrogram" in worst["toy05-07"]["notes"][0]
    (spans,) = (tier["spans"] for tier in worst["toy05-00"]["tiers"] if tier["name"] == "said")
    times = [time for span in spans for time in span[:2]]
    assert [span[2] for span in spans] == said["toy05-00"]
    assert times == sorted(times) and times[-1] <= worst["toy05-00"]["seconds"]


def test_a_killed_first_run_is_reported_from_its_finished_stages(exp):
    whole = reported(exp)
    (exp / "results.json").unlink()
    shutil.rmtree(exp / "decode")
    partial = reported(exp)
    assert (partial["systems"], partial["mistakes"], partial["problems"]) == ([], None, [])
    assert (partial["curves"], partial["forests"]) == (whole["curves"], whole["forests"])
    assert [forest["systems"] for forest in whole["forests"]] == [["sat"], ["tri"]]


def parts(facts):
    found = {f"curve {curve['system']}" for curve in facts["curves"]}
    found |= {f"trees {name}" for forest in facts["forests"] for name in forest["systems"]}
    if mistakes := facts["mistakes"]:
        found |= {
            f"{key} {own['set']}" for own in mistakes["sets"] for key in ("counts", "speakers") if own[key]
        }
        found |= {key for example in mistakes["worst"] for key in ("pairs", "tiers") if key in example}
    return found


@pytest.mark.parametrize("damage", ["cut", "deleted"])
@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("mono/training.json", {"curve mono"}),
        ("mono/model.npz", set()),
        ("tri/model.npz", {"trees tri"}),
        ("mono/.stage.json", {"curve mono"}),
        ("decode/BEST/model.npz", {"tiers"}),
        ("decode/BEST/dev/text", {"counts dev", "speakers dev"}),
        ("lang/dev/text", {"counts dev", "speakers dev"}),
        ("data/dev/utt2spk", {"speakers dev"}),
        ("features/test/features.json", {"tiers"}),
    ],
)
def test_a_damaged_file_is_named_and_costs_only_what_needs_it(marked_up, tmp_path, name, lost, damage):
    whole = facts_of(marked_up / "report" / "report.html")
    name = name.replace("BEST", whole["mistakes"]["system"])
    path = shutil.copytree(marked_up, tmp_path / "exp") / name
    if damage == "deleted":
        path.unlink()
    else:
        lines = path.read_bytes().splitlines(keepends=True)  # whole lines still parse as a table
        path.write_bytes(b"".join(lines[: len(lines) // 2]))
    facts = reported(tmp_path / "exp", "--worst", 1)
    assert whole["problems"] == [] and parts(whole) - parts(facts) == lost
    (problem,) = facts["problems"]
    assert all(part in problem for part in name.split("/")) and facts["systems"] == whole["systems"]


def test_a_tree_is_named_for_every_system_that_has_it(tiny, tmp_path):
    recipe = recipe_with_report(tiny, tmp_path) / "recipe.toml"
    more = 'again = { kind = "train", start = "sat", iterations = 1 }\nsystems = ["again"]\n'
    recipe.write_text(recipe.read_text("utf-8").replace('"report"', '"again"') + more, "utf-8")
    run_recipe(recipe, tiny.corpus, tmp_path / "exp", reuse=tiny.exp, jobs=1)
    assert [forest["systems"] for forest in reported(tmp_path / "exp")["forests"]] == [
        ["sat", "again"],
        ["tri"],
    ]


def test_wrong_words_are_marked_on_both_tiers_and_noises_on_neither(tiny):
    language = System.load(tiny.exp / "tri" / "model.npz").language
    assert marked(language, "a [cough] b c oov d e".split(), "a c x d e f".split()) == {
        ("said", 2): "deleted",
        ("said", 4): "substituted",
        ("heard", 2): "substituted",
        ("heard", 5): "inserted",
    }


def test_words_outside_the_lexicon_are_aligned_under_their_own_names(tiny):
    model, features = System.load(tiny.exp / "tri" / "model.npz"), FeatureSet(tiny.exp / "features" / "test")
    utterance = DataDir(tiny.exp / "data").utterances("test")[0]
    _, *rest = utterance.text.split()
    assert not {"minami", "42"} & model.language.lexicon.entries.keys()
    facts = signal(replace(utterance, text=f"42 {' '.join(rest)}"), model, features, ["minami", *rest], False)
    tiers = {tier["name"]: [span[2:] for span in tier["spans"]] for tier in facts["tiers"]}
    right = [(word, "") for word in rest]
    assert (tiers["said"], tiers["heard"]) == (
        [("42", "substituted"), *right],
        [("minami", "substituted"), *right],
    )
    assert facts["notes"] == []


def test_without_held_out_sets_the_stage_still_shows_training(tiny, tmp_path):
    settings = {"data.hold_out": False, "systems": ["tri"]}
    run_recipe(recipe_with_report(tiny, tmp_path), tiny.corpus, tmp_path / "exp", settings=settings, jobs=1)
    facts = facts_of(tmp_path / "exp" / "report" / "report.html")
    assert (facts["systems"], facts["problems"], len(facts["curves"]), len(facts["forests"])) == (
        [],
        [],
        2,
        1,
    )


def test_worst_0_keeps_audio_out(marked_up):
    assert reported(marked_up, "--worst", 0)["mistakes"]["worst"] == []
    assert "image/png" not in (marked_up / "report.html").read_text("utf-8")


def test_bad_usage(tiny, tmp_path):
    with pytest.raises(AsrtieError, match="not an experiment folder"):
        asrtie("report", tmp_path)
    recipe = recipe_with_report(tiny, tmp_path)
    with pytest.raises(UsageError, match=r"report\.worst must be a whole number from 0"):
        run_recipe(
            recipe, tiny.corpus, tmp_path / "exp", settings={"report.worst": -1}, reuse=tiny.exp, jobs=1
        )


def test_the_page_holds_only_valid_json_and_its_own_script(tmp_path):
    (tmp_path / "page").write_text(page := render({"name": WORD + "\udc80", "rate": float("nan")}), "utf-8")
    assert facts_of(tmp_path / "page") == {"name": WORD + "\udc80", "rate": None}
    assert page.count("</script") == 2 and "<!--" not in page


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_a_tone_is_brightest_at_its_time_and_frequency(rate):
    time = np.arange(rate) / rate
    png = base64.b64decode(
        spectrogram(np.sin(np.pi * rate * time / 4) * (time > 0.5), rate).partition(",")[2]
    )
    width, height = struct.unpack(">II", png[16:24])
    data = zlib.decompressobj().decompress(png.partition(b"IDAT")[2])
    shades = np.frombuffer(data, np.uint8).reshape(height, width + 1)[:, 1:]
    bright = np.flatnonzero(shades[:, 3 * width // 4] == shades.max())
    assert abs(bright.mean() / (height - 1) - 0.75) < 0.02
    assert not shades[:, : int(0.48 * width)].any()


def test_the_tree_command(tiny):
    assert asrtie("tree", tiny.exp).output.startswith("question\tabout\tsplits\tgain\tshare\n")
    assert asrtie("tree", tiny.exp, "a", "--system", "mono").output.startswith("a, slot 1\nstate ")
    assert asrtie("tree", tiny.exp / "tri/model.npz", "a", "--format", "dot").output.startswith("digraph")
    assert asrtie("tree", tiny.exp, "sil-a+m").output.count("shared by") == 3
    with pytest.raises(UsageError, match=r"no system 'trii'. Did you mean 'tri'"):
        asrtie("tree", tiny.exp, "--system", "trii")
    with pytest.raises(UsageError, match="needs one unit"):
        asrtie("tree", tiny.exp, "--format", "dot")
