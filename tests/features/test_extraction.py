import pickle

import numpy as np
import pytest
import soundfile
from features.signals import babble
from fuzzing import mutations

from asrtie._corpus import Utterance, read_audio
from asrtie._errors import AsrtieError
from asrtie._executor import Threads
from asrtie._features import FeatureSet, Spectral
from asrtie._features.extraction import temporary_features, write_features
from asrtie._features.sources import Archive
from asrtie._formats import ark

FRONT_END = Spectral.preset(normalisation="variance")


@pytest.fixture
def utterances(tmp_path):
    audio = str(tmp_path / "long.wav")
    soundfile.write(audio, babble(8), 16000)
    return [Utterance(f"я{i}", "r", audio, f"s{i % 3}", None, i / 10, i / 9 + 0.1) for i in range(70)]


@pytest.fixture
def folder(tmp_path, utterances):
    assert write_features(tmp_path / "set", FRONT_END, utterances[:3], Threads(1)) == {}
    return tmp_path / "set"


def test_stored_features_are_those_computed_and_normalised_by_speaker(utterances):
    samples = {u.id: read_audio(u, 16000) for u in utterances}
    expected = {key: FRONT_END.compute(value) for key, value in samples.items()}
    for speaker in ("s0", "s1", "s2"):
        own = [expected[u.id] for u in utterances if u.speaker == speaker]
        statics = np.vstack(own)[:, :13].astype(float)
        for rows in own:
            rows[:, :13] -= statics.mean(axis=0)
            rows /= np.tile(statics.std(axis=0), 3)
    with temporary_features(FRONT_END, utterances, Threads(2)) as (features, _):
        assert list(zip(features.ids, features.speakers, strict=True)) == sorted(
            (u.id, u.speaker) for u in utterances
        )
        order = np.random.default_rng(0).permutation(70)
        ids = [features.ids[i] for i in order]
        np.testing.assert_allclose(features.load(order), np.vstack([expected[i] for i in ids]), atol=1e-4)
        energies = [FRONT_END.analyse(samples[i])[:, -1] for i in ids]
        np.testing.assert_array_equal(features.energy(order), np.concatenate(energies))
    assert not features.folder.exists()


def test_jobs_order_and_processes_change_no_byte(tmp_path, utterances):
    class Copying:
        def map(self, function, shared, items):
            return [
                pickle.loads(pickle.dumps(function))(*pickle.loads(pickle.dumps((shared, i)))) for i in items
            ]

    for name, executor, order in [("a", Threads(5), 1), ("b", Copying(), -1)]:
        write_features(tmp_path / name, FRONT_END, utterances[::order], executor, final_folder=tmp_path)
    a, b = ({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in "ab")
    assert a == b


def test_kaldi_io_reads_the_archive_and_the_script(folder):
    kaldi_io, features = ark._kaldi_io(), FeatureSet(folder)
    for reader, name in [(kaldi_io.read_mat_ark, "feats.ark"), (kaldi_io.read_mat_scp, "feats.scp")]:
        matrices = [matrix for _, matrix in reader(str(folder / name))]
        assert list(map(len, matrices)) == list(features.lengths)
        np.testing.assert_array_equal(np.vstack(matrices), features.load(range(3)))


def test_a_set_can_be_moved_and_pickled(folder):
    before = FeatureSet(folder).load([2, 0])
    moved = pickle.dumps(FeatureSet(folder.rename(folder.with_name("moved"))))
    assert len(moved) < 500
    np.testing.assert_array_equal(pickle.loads(moved).load([2, 0]), before)


def test_unusable_audio_is_left_out(tmp_path, utterances):
    soundfile.write(tmp_path / "short.wav", babble(0.03), 16000)
    bad = [Utterance(name, name, str(tmp_path / f"{name}.wav"), "s", None) for name in ("missing", "short")]
    front_end = Spectral.preset("jouvet")
    with temporary_features(front_end, [*bad, utterances[0]], Threads(1)) as (features, skipped):
        assert features.ids == ["я0"] and sorted(skipped) == ["missing", "short"]
    with temporary_features(front_end, bad, Threads(1)) as (features, skipped):
        assert features.load([]).shape == (0, 27) and "one frame" in skipped["short"]


def test_a_users_archive_is_normalised_and_given_deltas(tmp_path):
    (tmp_path / "f.ark").write_text("a [ 1 5\n 3 5 ]\nb [ nan 1 ]\nc [ ]\nw [ 1 2 3 ]", encoding="utf-8")
    (tmp_path / "feats.scp").write_text("a f.ark:2\nb f.ark:17\nc f.ark:29\nw f.ark:35", encoding="utf-8")
    archive, utterances = Archive(tmp_path / "feats.scp"), [Utterance(i, i, "", "s", None) for i in "abcdw"]
    front_end = Spectral.preset(engine="archive", archive_dim=archive.columns(utterances), deltas=1)
    with temporary_features(front_end, utterances[:4], Threads(1), archive) as (features, skipped):
        np.testing.assert_allclose(features.load([0]), [[-1, 0, 0.6, 0], [1, 0, 0.6, 0]], atol=1e-6)
        assert sorted(skipped) == ["b", "c", "d"]
    with pytest.raises(AsrtieError, match="line 4: 3 columns"):
        archive.rows(front_end, utterances[4])
    with pytest.raises(AsrtieError, match="cannot compute"):
        front_end.compute(babble())


def test_a_cut_off_or_newer_set_is_refused(folder):
    (folder / "feats.ark").write_bytes((folder / "feats.ark").read_bytes()[:-1])
    with pytest.raises(AsrtieError, match=r"feats\.ark: .*cut off"):
        FeatureSet(folder)
    (folder / "features.json").write_text('{"version": 2}', encoding="utf-8")
    with pytest.raises(AsrtieError, match="Upgrade"):
        FeatureSet(folder)


def test_fuzz_index(folder):
    for damaged in mutations((folder / "features.json").read_bytes(), count=200):
        (folder / "features.json").write_bytes(damaged)
        try:
            features = FeatureSet(folder)
        except AsrtieError:
            continue
        assert len(features.load(range(len(features.ids)))) == features.lengths.sum()
