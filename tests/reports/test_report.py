import base64
import json
import re
import shutil
import struct
import zlib

import numpy as np
import pytest
from click.testing import CliRunner

from asrtie._cli import group
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._model.system import System
from asrtie._reports.page import render
from asrtie._reports.spectrogram import spectrogram
from asrtie._reports.trees import POSITION_NAMES, Forest
from asrtie._scoring import read_transcripts, score

WORD = "</script><img/src=x/onerror=document.title='run'><!--"
UNIT = "<b>&amp;$x-+"
SPEAKER = "<i>__proto__"
STAGES = ["...", "report"]


def asrtie(*words):
    return CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)


def facts_of(report):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', report.read_text("utf-8"))[1])


def reported(exp, *options):
    assert asrtie("report", exp, *options).output == f"{exp / 'report.html'}\n"
    return facts_of(exp / "report.html")


def recipe_with_report(tiny, folder):
    folder.mkdir(exist_ok=True)
    (folder / "recipe.toml").write_text(
        f'extends = "{tiny.recipe}"\nstages = {json.dumps(STAGES)}\n', "utf-8"
    )
    return folder


@pytest.fixture
def exp(tiny, tmp_path):
    return shutil.copytree(tiny.exp, tmp_path / "exp")


@pytest.fixture(scope="module")
def marked_up(tiny, tmp_path_factory):
    """An experiment with markup for a word, a unit and a speaker, a wrong transcript and a lost file."""
    folder = tmp_path_factory.mktemp("marked-up")
    corpus = shutil.copytree(tiny.corpus, folder / "corpus")
    for path in [*corpus.glob("*/text"), corpus / "lexicon.txt"]:
        lines = [line.split() for line in path.read_text("utf-8").splitlines()]
        if path.parent.name == "test":
            lines[0][1:] = ["mina", "mina", *lines[1][1:]]
        renamed = ([{"mina": WORD, "m": UNIT}.get(token, token) for token in line] for line in lines)
        path.write_text("".join(" ".join(line) + "\n" for line in renamed), "utf-8")
    speakers = corpus / "test" / "utt2spk"
    speakers.write_text(speakers.read_text("utf-8").replace(" toy05", f" {SPEAKER}"), "utf-8")
    (corpus / "test" / "spk2utt").unlink(missing_ok=True)
    (corpus / "wav" / "toy05-07.wav").write_bytes(b"not audio")
    settings = {"systems": ["mono", "tri"], "tree.min_frames": 10.0, "tree.leaves": 150}
    run_recipe(recipe_with_report(tiny, folder), corpus, folder / "<u>exp", settings=settings, jobs=1)
    return folder / "<u>exp"


def test_the_page_shows_the_results_and_keeps_text_as_text(marked_up, browse):
    seen = browse(
        marked_up / "report" / "report.html",
        """return {title: page.title, sections: texts("h2"), errors: rows("#errors"),
          skipped: rows("#skipped"), stages: rows("#times"),
          words: texts(".words span span"), tiers: texts(".signal svg svg text"),
          units: texts("#units button"), confusions: rows("#confusions"), curves: texts(".curves h3"),
          pictures: texts(".signal image").length, injected: texts("img, i, u, button b").length,
          overflow: page.documentElement.scrollWidth > page.documentElement.clientWidth};""",
        width=400,
    )
    results = json.loads((marked_up / "results.json").read_text("utf-8"))
    assert (seen["title"], seen["injected"], seen["overflow"]) == ("<u>exp · asrtie report", 0, False)
    assert len(seen["sections"]) == 7 and seen["curves"] == ["mono", "tri"] and seen["pictures"]
    assert WORD in seen["words"] and WORD in seen["tiers"] and UNIT in seen["tiers"] and UNIT in seen["units"]
    assert SPEAKER in [row[0] for row in seen["confusions"]]
    assert [row[:2] for row in seen["skipped"]] == [["test", "toy05-07"]]
    assert [row[0] for row in seen["stages"]] == [stage["name"] for stage in results["stages"][:-1]]
    for row in results["results"]:
        (line,) = (line for line in seen["errors"] if line[0] == row["system"] + "best" * row["best"])
        assert any(cell.startswith(f"{row['error_rate']:.2f} (") for cell in line)


def test_the_explorer_agrees_with_the_model(marked_up, browse):
    acoustics = System.load(marked_up / "tri" / "model.npz").acoustics
    forest, names, rng = (
        Forest(acoustics.tying, acoustics.units),
        acoustics.units.names,
        np.random.default_rng(0),
    )
    contexts = rng.integers([0, 2, 0, 0, 0], [len(names)] * 3 + [4, 3], (40, 5)).astype(np.int32)
    contexts[0, :3] = acoustics.units.index[UNIT]
    typed = [
        ("{}-{}+{}".format(*(names[u] for u in c[:3])), POSITION_NAMES[c[3]], c[4]) for c in contexts.tolist()
    ]
    seen = browse(
        marked_up / "report" / "report.html",
        f"const typed = {json.dumps(typed)};"
        """const paths = typed.map(([triphone, position, slot]) => {
          enter("#position", position, "change");
          enter("#triphone", triphone, "input");
          page.querySelectorAll("#slots button")[slot].click();
          return {state: texts(".tree .leaf.taken .name"), steps: rows("#path > .scroll > table"),
                  tied: rows(".tied"), importance: rows("#unit-importance")};
        });
        const leaf = [...page.querySelectorAll(".leaf")].at(-1);
        send(leaf, "click");
        const clicked = [leaf.querySelector(".name").textContent, one("#path h3").textContent];
        enter("#triphone", "no-such+unit", "input");
        return {paths, clicked, fault: texts("#tree-fault"), importance: rows("#importance")};""",
    )

    def splits(unit=None):
        return {row.question: str(row.splits) for row in forest.importance(unit)}

    for context, state, shown in zip(contexts, acoustics.tying.lookup(contexts), seen["paths"], strict=True):
        assert shown["state"] == [f"state {state}"]
        steps = acoustics.tying.path(context)
        assert shown["steps"] == [[forest.question(node), "yes" if yes else "no"] for node, yes in steps]
        (tied,) = forest.tied(state)
        anything = (list(names), list(POSITION_NAMES))
        assert dict(shown["tied"]) == {k: "any" if v in anything else " ".join(v) for k, v in tied.items()}
        assert {row[0]: row[2] for row in shown["importance"]} == splits(context[1])
    assert any(len(shown["steps"]) > 1 for shown in seen["paths"])
    assert {row[0]: row[2] for row in seen["importance"]} == splits()
    assert seen["clicked"][1] == f"The path to {seen['clicked'][0]}"
    assert "left-unit+right" in seen["fault"][0]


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


def test_an_experiment_that_stopped_at_once_has_a_page(tiny, tmp_path, browse):
    run_recipe(tiny.recipe, tiny.corpus, tmp_path / "exp", stop_stage="data", jobs=1)
    reported(tmp_path / "exp")
    seen = browse(tmp_path / "exp" / "report.html", 'return [texts("h2"), texts("#errors p")];')
    assert seen[0] == ["Error rates", "Stage times", "Skipped utterances"]
    assert seen[1][0].startswith("No system has been scored")


def test_a_killed_first_run_is_reported_from_its_finished_stages(exp):
    whole = reported(exp)
    (exp / "results.json").unlink()
    shutil.rmtree(exp / "decode")
    partial = reported(exp)
    assert (partial["systems"], partial["mistakes"], partial["problems"]) == ([], None, [])
    assert (partial["curves"], partial["forests"]) == (whole["curves"], whole["forests"])
    assert [forest["system"] for forest in whole["forests"]] == ["sat", "tri"]


def test_a_damaged_part_is_named_and_the_rest_is_shown(exp):
    (exp / "tri" / "model.npz").write_bytes(b"cut")
    facts = reported(exp)
    assert facts["systems"] and facts["curves"] and facts["mistakes"]
    assert len(facts["problems"]) == 1 and "model.npz" in facts["problems"][0]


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
    with pytest.raises(UsageError, match=r"report\.worst must be from 0"):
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
