"""The export, read back by slow readers of Kaldi's formats that share no code with the writers."""

import gzip
import itertools
import re
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from asrtie._cli import group
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._export import kaldi
from asrtie._export.pairing import paired
from asrtie._export.phones import Phones
from asrtie._export.tree import KaldiTree
from asrtie._features import FeatureSet, Spectral
from asrtie._formats import ark
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.system import System
from asrtie._model.topology import Arc, Topology
from asrtie._model.tying import Tying, value_count
from asrtie._scoring import read_transcripts

POSITIONS = {"_B": 0, "_I": 1, "_E": 2}  # any other is single


def export(*words):
    return CliRunner().invoke(group, ["export", *map(str, words)], catch_exceptions=False)


@pytest.fixture(scope="module")
def out(tiny, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export(tiny.exp, folder, "--format", "kaldi")
    return folder


@pytest.fixture(scope="module")
def model(tiny):
    return System.load(tiny.exp / "decode" / "sat" / "model.npz")


def symbols(path):
    return {name: int(number) for name, (number,) in read_transcripts(path).items()}


def read_map(tokens):
    """A function from Kaldi's keys to a pdf."""
    kind, key = next(tokens), int(next(tokens))
    if kind == "CE":
        return lambda event: key
    if kind == "TE":
        size, _ = int(next(tokens)), next(tokens)
        table, _ = [read_map(tokens) for _ in range(size)], next(tokens)
        return lambda event: table[event[key]](event)
    values = set(map(int, list(iter(tokens.__next__, "]"))[1:]))
    _, yes, no, _ = next(tokens), read_map(tokens), read_map(tokens), next(tokens)
    return lambda event: (yes if event[key] in values else no)(event)


def read_fst(path):
    """The start, and each state's final cost and arcs (input, output, cost, target)."""
    with open(path, "rb") as file:
        start, count, _ = struct.unpack("<qqq", file.read(66)[42:])
        states = []
        for _ in range(count):
            final, arcs = struct.unpack("<fq", file.read(12))
            states.append((final, list(struct.iter_unpack("<iifi", file.read(16 * arcs)))))
        assert file.read() == b""
    return start, states


@pytest.mark.parametrize("seed", range(5))
def test_the_tree_gives_every_context_our_state(model, seed):
    rng, units = np.random.default_rng(seed), model.acoustics.units
    roots = rng.integers(-2, 4, units.untied().roots.shape, np.int32)
    nodes = [[node, *rng.choice([*range(node + 1, 15), *range(-9, 0)], 2)] for node in range(15)]
    members = rng.integers(0, 2, (15, value_count(roots)), np.uint8)
    tying = Tying(roots, np.array(nodes), np.arange(15) % 5, members, (), *[np.zeros(9)] * 3)
    phones = Phones(units)
    tree = KaldiTree(replace(model.acoustics, tying=tying), phones)
    lookup = read_map(iter(" ".join(tree.lines).split()[4:]))
    described = [(0, 3)]
    for phone in phones.all:
        described.append((units.index[re.sub("_[BIES]$", "", phone.name)], POSITIONS.get(phone.name[-2:], 3)))
    for left, centre, right in rng.integers([0, 1, 0], len(described), (300, 3)).tolist():
        unit, position = described[centre]
        slot = int(rng.integers(units.topologies[unit].slots))
        (state,) = tying.lookup(np.array([[described[left][0], unit, described[right][0], position, slot]]))
        assert lookup({0: left, 1: centre, 2: right, -1: slot}) == state
        assert state in tree.pdfs[centre, slot]


@pytest.mark.parametrize(("name", "part"), [("final.mdl", "emissions"), ("final.alimdl", "first_pass")])
def test_the_gaussians_are_ours(out, model, name, part):
    text, emissions = (out / "model" / name).read_text("utf-8"), getattr(model.acoustics, part)
    weights, scaled, precisions = (
        np.array(" ".join(re.findall(rf"<{tag}> \[(.*?)\]", text, re.DOTALL)).split(), float)
        for tag in ("WEIGHTS", "MEANS_INVVARS", "INV_VARS")
    )
    real, shape = weights > 1e-9, (len(weights), -1)
    np.testing.assert_allclose(weights[real], emissions.weights, rtol=1e-6)
    np.testing.assert_allclose((1 / precisions).reshape(shape)[real], emissions.variances, rtol=1e-6)
    np.testing.assert_allclose((scaled / precisions).reshape(shape)[real], emissions.means, rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_dropped_first_pass_gaussians_get_their_places_back(model, tmp_path, seed):
    rng, adapted = np.random.default_rng(seed), model.acoustics.emissions
    kept = rng.random(len(adapted.counts)) < 0.5
    kept[rng.integers(adapted.first[:-1], adapted.first[1:])] = True
    first = np.append(0, np.bincount(adapted.owners[kept]).cumsum())
    fewer = Continuous(first, adapted.counts[kept], adapted.means[kept] + 0.001, adapted.variances[kept])
    assert not kept.all()
    np.testing.assert_array_equal(paired(fewer, adapted).means[kept], fewer.means)
    np.testing.assert_allclose(paired(fewer, adapted).weights[kept], fewer.weights, rtol=1e-6)
    kaldi.write_model(tmp_path, replace(model, acoustics=replace(model.acoustics, first_pass=fewer)), None)
    texts = ((tmp_path / "model" / name).read_text("utf-8") for name in ("final.mdl", "final.alimdl"))
    sizes, first_sizes = ([own.count(" ") for own in re.findall("<WEIGHTS>.*", text)] for text in texts)
    assert sizes == first_sizes


def test_a_network_gives_way_to_the_system_that_it_grew_from(tiny, out, tmp_path):
    stages = 'stages = ["...", "net", "decode"]\nsystems = ["sat", "net"]\n[net]\nwidth = 16\npasses = 1\n'
    (tmp_path / "recipe.toml").write_text(f'extends = "{tiny.recipe}"\n{stages}', "utf-8")
    run_recipe(tmp_path, tiny.corpus, tmp_path / "exp", reuse=tiny.exp, jobs=1)
    assert "cannot run the network" in export(tmp_path / "exp", tmp_path / "a", "--system", "net").output
    assert "cannot run the network" in export(tmp_path / "exp/decode/net/model.npz", tmp_path / "b").output
    for name in ("a/decode.sh", "a/model/final.mdl", "b/model/final.mdl"):
        assert (tmp_path / name).read_bytes() == (out / name[2:]).read_bytes()


def test_the_alignments_name_the_labelled_states_of_every_frame(tiny, out):
    text, arcs = (out / "model/final.mdl").read_text("utf-8"), {}
    for phones, entry in re.findall("<ForPhones>(.*?)</ForPhones>(.*?)</TopologyEntry>", text, re.DOTALL):
        counts = tuple(state.count("<Transition>") for state in entry.split("</State>"))
        arcs |= dict.fromkeys(phones.split(), counts)
    triples = (
        line.split() for line in re.search(r"<Triples> \d+\n(.*)\n</Triples>", text, re.DOTALL)[1].split("\n")
    )
    pdfs = [None, *(pdf for phone, state, pdf in triples for _ in range(arcs[phone][int(state)]))]
    lines = map(str.split, gzip.decompress((out / "model/ali.1.gz").read_bytes()).decode().splitlines())
    labels, features = read_transcripts(out / "labels.txt"), FeatureSet(tiny.exp / "features/train")
    assert {name: [pdfs[int(number)] for number in ids] for name, *ids in lines} == labels
    assert [len(labels[name]) for name in features.ids] == features.lengths.tolist()
    assert sum(int(line.split("\t")[2]) for line in (out / "states.tsv").read_text().splitlines()[1:]) == sum(
        features.lengths
    )


def test_the_grammar_scores_sentences_as_our_model_does(out, model):
    (start, states), words = read_fst(out / "lang/G.fst"), symbols(out / "lang/words.txt")
    for sentence in itertools.islice(
        itertools.permutations(sorted(set(model.lm.words) - {"</s>"}), 3), 0, None, 97
    ):
        state, cost = start, 0
        for word in (*sentence, None):
            while True:
                final, arcs = states[state]
                ways = {arc[0]: arc[2:] for arc in arcs} | ({None: (final, None)} if final < np.inf else {})
                found = words.get(word) in ways
                paid, state = ways[words.get(word) if found else words["#0"]]
                cost += paid
                if found:
                    break
        assert -cost == pytest.approx(model.lm.score(sentence), abs=1e-4)


def test_the_lexicon_tells_homophones_apart(model, tmp_path):
    lexicon = model.language.lexicon
    lexicon = replace(lexicon, entries=lexicon.entries | {"twin": lexicon.entries["mina"]})
    kaldi.write_model(tmp_path, replace(model, language=type(model.language)(lexicon)), None)
    phones, words = (["", *symbols(tmp_path / f"lang/{name}.txt")][1:] for name in ("phones", "words"))
    _, states = read_fst(tmp_path / "lang/L_disambig.fst")
    spelt = {}
    for symbol, word, _, state in states[1][1]:
        sounds = [phones[symbol]]
        while state > 2:
            symbol, _, _, state = states[state][1][0]
            sounds.append(phones[symbol])
        spelt[words[word]] = " ".join(sounds)
    assert (spelt["mina"], spelt["twin"]) == ("m_B i_I n_I a_E #1", "m_B i_I n_I a_E #2")
    assert (spelt["o"], spelt["#0"]) == ("o_S", "#0")


def test_a_set_holds_our_static_features(tiny, out):
    features, script = FeatureSet(tiny.exp / "features/test"), ark.read_script(out / "data/test/feats.scp")
    assert list(script) == features.ids
    np.testing.assert_array_equal(ark.read_matrix(script[features.ids[3]]), features.load([3])[:, :13])


def test_renamed_utterances_keep_their_own_speaker_text_features_and_alignment(awkward, tmp_path):
    assert "data/train/utt_map gives" in export(awkward, tmp_path / "kaldi", "--system", "sat").output
    export(awkward, tmp_path / "labels", "--system", "sat", "--format", "labels")
    out, data = tmp_path / "kaldi", tmp_path / "kaldi/data/train"
    new, speakers, texts, speaker_of = (
        read_transcripts(data / name) for name in ("utt_map", "spk_map", "text", "utt2spk")
    )
    features, script = FeatureSet(awkward / "features/train"), ark.read_script(data / "feats.scp")
    ours, theirs = (read_transcripts(tmp_path / name / "labels.txt") for name in ("labels", "kaldi"))
    words = read_transcripts(awkward / "lang/train/words")
    for number, old in enumerate(features.ids):
        (name,) = new[old]
        assert speaker_of[name] == speakers[features.speakers[number]]
        assert (texts[name], theirs[name]) == (words[old], ours[old])
        np.testing.assert_array_equal(ark.read_matrix(script[name]), features.load([number])[:, :13])
    aligned = gzip.decompress((out / "model/ali.1.gz").read_bytes()).decode().splitlines()
    assert [line.split()[0] for line in aligned] == list(script) == list(speaker_of) == sorted(texts)
    assert list(speaker_of.values()) == sorted(speaker_of.values())
    transforms = re.findall(r"(\S+) \[ (\S+)", (out / "model/trans.1").read_text("utf-8"))
    with np.load(awkward / "sat/alignment.npz") as arrays:
        first = zip(sorted(speakers), arrays["adaptations"][:, 0, 0], strict=True)
        assert transforms == sorted((speakers[old][0], f"{value:.9g}") for old, value in first)


def test_a_path_that_kaldi_s_scripts_would_split_is_named(tiny, tmp_path):
    assert "may fail on spaces" in export(tiny.exp / "tri/model.npz", tmp_path / "my export").output
    assert "may fail" not in export(tiny.exp / "tri/model.npz", tmp_path / "экспорт-1").output


def test_a_model_file_alone_gives_no_alignments(tiny, tmp_path):
    assert "no G.fst" in export(tiny.exp / "tri" / "model.npz", tmp_path / "out").output
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["conf", "lang", "model"]
    assert "--use-energy=false\n--sample-frequency=16000\n" in (tmp_path / "out/conf/mfcc.conf").read_text()
    with pytest.raises(UsageError, match="holds no alignments"):
        export(tiny.exp / "tri" / "model.npz", tmp_path / "labels", "--format", "labels")


def test_all_that_kaldi_cannot_represent_is_named_at_once(model):
    two_entries = Topology((Arc("in", "a", 0), Arc("in", "b", 1), Arc("a", "out"), Arc("b", "out")))
    units = model.acoustics.units
    units = replace(units, topologies=(*units.topologies[:-1], two_entries))
    odd = replace(
        model,
        acoustics=replace(model.acoustics, units=units, projection=None),
        pauses=replace(model.pauses, merge=True, units=("<sil>", "<spn>", "<sil>")),
        front_end=Spectral.preset(delta_delta_frames=5),
    )
    with pytest.raises(
        AsrtieError, match=r"(?s)topologies.*'z'.*pauses.*merges.*delta-deltas.*--format labels"
    ):
        kaldi.check_fit(odd)


def test_a_discrete_model_is_refused_but_gives_labels(tiny, tmp_path):
    settings = {"systems": ["tri"], "tri.emissions.kind": "discrete", "tri.emissions.codewords": 16}
    exp, out = tmp_path / "exp", tmp_path / "out"
    run_recipe(tiny.recipe, tiny.corpus, exp, settings=settings, stop_stage="tri", reuse=tiny.exp, jobs=1)
    with pytest.raises(AsrtieError, match="of the kind 'discrete'"):
        export(exp, out, "--system", "tri")
    assert not out.exists()
    export(exp, out, "--system", "tri", "--format", "labels")
    assert sorted(path.name for path in out.iterdir()) == ["labels.txt", "states.tsv"]


def test_nothing_is_written_over(tiny, tmp_path):
    (tmp_path / "mine").write_text("kept")
    with pytest.raises(AsrtieError, match="not an empty folder"):
        export(tiny.exp, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_alignments_of_features_that_have_since_changed_are_refused(tiny, tmp_path):
    exp = shutil.copytree(tiny.exp, tmp_path / "exp")
    run_recipe(exp=exp, settings={"features.normalisation": "variance"}, stop_stage="features", jobs=1)
    with pytest.raises(AsrtieError, match="out of date"):
        export(exp, tmp_path / "out", "--system", "sat")
    assert [path.name for path in tmp_path.iterdir()] == ["exp"]
