"""The report in a browser."""

import json
import re

import numpy as np
import pytest
from reports.experiments import SPEAKERS, UNIT, WORD, facts_of, reported

from asrtie._experiment import run_recipe
from asrtie._model.system import System
from asrtie._reports.page import render
from asrtie._reports.trees import POSITION_NAMES, Forest


def test_the_page_shows_the_results_and_keeps_text_as_text(marked_up, browse):
    seen = browse(
        marked_up / "report" / "report.html",
        """return {title: page.title, sections: texts("h2"), errors: rows("#errors"),
          skipped: rows("#skipped"), stages: rows("#times"),
          words: texts(".words span span"), tiers: texts(".signal svg svg text"),
          units: texts("#units button"), speakers: rows("#confusions .columns:last-child > :last-child"),
          curves: texts(".curves h3"),
          pictures: texts(".signal image").length, injected: texts("img, i, u, button b").length,
          overflow: page.documentElement.scrollWidth > page.documentElement.clientWidth};""",
        width=400,
    )
    results = json.loads((marked_up / "results.json").read_text("utf-8"))
    assert (seen["title"], seen["injected"], seen["overflow"]) == ("<u>exp · asrtie report", 0, False)
    assert len(seen["sections"]) == 7 and seen["curves"] == ["mono", "tri"] and seen["pictures"]
    assert WORD in seen["words"] and WORD in seen["tiers"] and UNIT in seen["tiers"] and UNIT in seen["units"]
    assert {row[0] for row in seen["speakers"]} == set(SPEAKERS)
    assert [row[:2] for row in seen["skipped"]] == [["test", "toy05-07"], ["train", "toy00-03"]]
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


def test_an_experiment_that_stopped_at_once_has_a_page(tiny, tmp_path, browse):
    run_recipe(tiny.recipe, tiny.corpus, tmp_path / "exp", stop_stage="data", jobs=1)
    reported(tmp_path / "exp")
    seen = browse(tmp_path / "exp" / "report.html", 'return [texts("h2"), texts("#errors p")];')
    assert seen[0] == ["Error rates", "Stage times", "Skipped utterances"]
    assert seen[1][0].startswith("No system has been scored")


VIEW = """const view = () => ({system: one("#tree-system").value, box: one("#triphone").value,
  position: one("#position").value, pressed: texts("[aria-pressed=true]"), path: texts("#path h3")[0] ?? null,
  importance: texts("#unit-importance h3"), fault: one("#tree-fault").textContent});"""


@pytest.fixture
def rendered(marked_up, tmp_path):
    """The facts of a page, to change, and a function that makes the page from them."""
    facts = facts_of(marked_up / "report" / "report.html")

    def write():
        (tmp_path / "changed.html").write_text(render(facts), "utf-8")
        return tmp_path / "changed.html"

    return facts, write


def test_the_explorer_never_shows_one_thing_beside_the_answer_for_another(marked_up, browse):
    seen = browse(
        marked_up / "report" / "report.html",
        VIEW
        + """const typing = (text) => { enter("#triphone", text, "input"); return view(); };
        const unit = texts("#units [aria-pressed=true]")[0], triphone = `a-${unit}+a`;
        const typed = typing(triphone);
        send(one(".leaf.taken"), "click");
        const own = view();
        send(one(".leaf:not(.taken)"), "click");
        const other = view();
        return {triphone, typed, own, other,
                wrong: ["a-ø+a", "ø-a+y", "ø", "a-a"].map(typing), empty: typing("")};""",
    )
    assert seen["typed"]["box"] == seen["triphone"] and seen["own"] == seen["typed"]
    assert seen["other"]["box"] == "" and seen["other"]["path"] not in (None, seen["typed"]["path"])
    for shown in seen["wrong"]:
        assert (shown["path"], shown["pressed"], shown["importance"]) == (None, [], [])
    unknown = [re.findall(r'no unit "(.)"', shown["fault"]) for shown in seen["wrong"]]
    assert unknown == [["ø"], ["ø", "y"], ["ø"], []]
    assert seen["empty"]["path"] and not seen["empty"]["fault"]


def test_a_view_survives_another_system_and_has_an_address(rendered, browse):
    facts, write = rendered
    facts["forests"].append(facts["forests"][0] | {"systems": ["<sat>", "net & co"]})
    triphone = f"a-{UNIT}+sil"
    before, after, address, linked = browse(
        write(),
        VIEW
        + f"""enter("#triphone", {json.dumps(triphone)}, "input");
        enter("#position", "end", "change");
        page.querySelectorAll("#slots button")[2].click();
        const before = view(), own = frame.contentWindow;
        enter("#tree-system", "<sat>, net & co", "change");
        const go = (hash) => {{ own.history.replaceState(null, "", hash); send(own, "hashchange"); }};
        go("#errors");
        const [after, address] = [view(), own.location.hash];
        const linked = ["system=net+%26+co&unit=a&slot=99&state=x&position=?", "system=gone&unit=a"]
          .map((fields) => {{ go(`#trees?${{fields}}`); return view(); }});
        return [before, after, address, linked];""",
    )
    assert (before["box"], before["position"], before["pressed"]) == (triphone, "end", [UNIT, "slot 3"])
    assert after == before | {"system": "<sat>, net & co"} and address.startswith("#errors?")
    assert (linked[0]["system"], linked[0]["pressed"]) == (after["system"], ["a", "slot 1"])
    assert linked[1]["path"] is None and "no trees of gone" in linked[1]["fault"]
    steps = VIEW + 'return [view(), Math.round(boxes("#trees")[0].top)];'
    assert browse(write(), steps, address=address.replace("#errors", "#trees")) == [after, 0]


def test_the_explorer_works_by_keyboard_and_touch(rendered, browse):
    facts, write = rendered
    forest = facts["forests"][0]
    for number, question in enumerate(forest["questions"]):
        question["name"] = f"{{q{number} +8}}"
    seen = browse(
        write(),
        """const focused = () => page.activeElement.textContent, kept = [];
        const acting = (node, act) => {
          node.focus(); const was = focused(); act(node); kept.push([was, focused()]); };
        acting(one("#units [aria-pressed=true]"), (node) => node.click());
        acting(one("#slots [aria-pressed=false]"), (node) => node.click());
        acting(one("#slots button"), (node) => node.click());
        acting(one(".leaf:not(.taken)"), () => press(" "));
        const chosen = page.activeElement.matches(".leaf.taken");
        const stops = texts(".tree [tabindex='0']").length;
        one(".node").focus();
        press("Enter");
        press("ArrowDown");
        const moved = page.activeElement === one(".node").nextSibling;
        one("#importance .question").click();
        return {kept, chosen, stops, moved, node: texts("#members")[0], opened: rows("#importance")[0][0],
                steps: texts("#path .question"), shortened: texts("#shortened p")};""",
    )
    assert all(was == now for was, now in seen["kept"])
    assert (seen["chosen"], seen["stops"], seen["moved"]) == (True, 1, True)
    assert len(seen["shortened"]) == len(seen["steps"]) > 0
    labels = [forest["units"]] * 3 + [POSITION_NAMES, "123"]
    for text in (seen["node"], seen["opened"], *seen["shortened"]):
        question = forest["questions"][int(re.match(r"{q(\d+)", text)[1])]
        members = [
            n for n, bit in zip(labels[question["key"]], question["members"], strict=False) if bit == "1"
        ]
        assert text.partition("is one of: ")[2].split()[: len(members)] == members


def test_a_phone_shows_every_rate_and_unit_and_no_label_covers_another(rendered, browse):
    facts, write = rendered
    old, new = facts["systems"]
    for row in old.values():
        for key in ("character_error_rate", "vocabulary", "unseen_words"):
            row.pop(key, None)
    for row, rate, kind in zip(new.values(), (12.34, 0.0), ("closed", "open"), strict=True):
        row |= {"system": "encoder", "character_error_rate": rate, "vocabulary": kind, "unseen_words": rate}
    forest = facts["forests"][0]
    forest["units"] += [f"u{number}" for number in range(40)]
    forest["roots"] += forest["roots"][:1] * 40
    facts["skipped"] = {"count": 501, "rows": [[UNIT, WORD * 3, SPEAKERS[0], SPEAKERS[1]]]}
    kinds = ["", "deleted", "substituted", "inserted"] * 5
    spans = [(n / 20, (n + 1) / 20, "шиш" * (n % 7) or "i", kind) for n, kind in enumerate(kinds)]
    tiers = [{"name": name, "spans": spans} for name in ("units", "said")]
    facts["mistakes"]["worst"][0] |= {"seconds": 1.0, "tiers": tiers, "pairs": [["a", None], [None, "b"]]}
    seen = browse(
        write(),
        """const within = (a, b) => a.width > 0 && a.left >= b.left - 1 && a.right <= b.right + 1
          && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
        const hidden = (query, holder) => boxes(query).filter((box) => !within(box, boxes(holder)[0])).length;
        const example = one(".example"), labels = boxes(".tier text", example);
        const meet = (a, b) => a !== b && a.left < b.right + 2 && b.left < a.right + 2
          && a.top < b.bottom - 2 && b.top < a.bottom - 2;
        const dashed = (node) => frame.contentWindow.getComputedStyle(node).strokeDasharray !== "none";
        return {head: texts("#errors th"), errors: rows("#errors"), notes: texts("#errors p"),
          skipped: rows("#skipped"),
          hidden: [hidden("#errors td:not(.plot)", "#errors .scroll"), hidden("#units button", "#units"),
                   hidden("#skipped td", "#skipped .scroll"), hidden("section", "html")],
          labels: labels.length, covered: labels.filter((a) => labels.some((b) => meet(a, b))).length,
          clipped: labels.filter((box) => !within(box, boxes(".signal > svg", example)[0])).length,
          dashed: [...example.querySelectorAll(".tier.said rect")].map(dashed),
          words: [...example.querySelector(".words").children].map((node) => node.className),
          overflow: page.documentElement.scrollWidth > page.documentElement.clientWidth};""",
        width=390,
    )
    assert (seen["hidden"], seen["overflow"]) == ([0, 0, 0, 0], False)
    assert (seen["labels"], seen["covered"], seen["clipped"]) == (40, 0, 0)
    assert seen["dashed"] == [kind == "deleted" for kind in kinds]
    assert seen["skipped"] == facts["skipped"]["rows"]
    assert seen["words"][1:] == ["deleted", "inserted"]
    lines = [dict(zip(seen["head"], row, strict=True)) for row in seen["errors"]]
    shown = [
        [line[key] for key in ("dev character error", "test character error", "vocabulary")] for line in lines
    ]
    assert shown == [["\N{EN DASH}"] * 3, ["12.34", "0.00", "dev closed, test open"]]
    assert seen["notes"][1:] == ["Words that training never saw (encoder): 12.3% of dev, 0.0% of test."]
