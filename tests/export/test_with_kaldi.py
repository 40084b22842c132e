"""The export, in the hands of Kaldi's own programs and scripts."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from asrtie._corpus import DataDir, read_audio
from asrtie._experiment import run_recipe
from asrtie._export import frontend
from asrtie._features import Spectral
from asrtie._formats import ark
from asrtie._scoring import read_transcripts, score

pytestmark = pytest.mark.skipif(
    not {"KALDI_ENV", "KALDI_SRC"} <= os.environ.keys(),
    reason="needs KALDI_ENV (a folder with Kaldi's programs in bin/) and KALDI_SRC (one with egs/wsj/s5)",
)


@pytest.fixture
def shell(tmp_path):
    """Runs commands in the folder of a Kaldi recipe."""
    for name in ("steps", "utils"):
        (tmp_path / name).symlink_to(Path(os.environ["KALDI_SRC"], "egs/wsj/s5", name))
    folders = f"{tmp_path}/utils:{os.environ['KALDI_ENV']}/bin"
    (tmp_path / "path.sh").write_text(f'export LC_ALL=C OPENBLAS_NUM_THREADS=1 PATH="{folders}:$PATH"\n')

    def run(commands):
        words = ["bash", "-ec", f"set -o pipefail; . ./path.sh; {commands}"]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def export(exp, system, out):
    subprocess.run([sys.executable, "-m", "asrtie", "export", exp, out, "--system", system], check=True)


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("mfcc", {}),
        (
            "mfcc",
            {"taper": "hann", "normalisation": "variance", "shift": 0.008, "high_hz": 6000.0, "deltas": 1},
        ),
        ("fbank", {"normalisation": "none", "delta_frames": 7, "delta_delta_frames": 13, "deltas": 2}),
    ],
)
def test_the_options_give_our_features(tiny, tmp_path, shell, preset, changes):
    front_end, audio = Spectral.preset(preset, dither=0.0, **changes), tiny.corpus / "wav/toy00-00.wav"
    frontend.write_configuration(tmp_path, front_end)
    frontend.write_transforms(tmp_path, front_end, None)
    shell(
        f"echo a {audio} | compute-{preset}-feats --config={preset}.conf scp:- ark:raw;"
        "compute-cmvn-stats ark:raw ark:cmvn; apply-cmvn $(cat cmvn_opts) ark:cmvn ark:raw ark:- |"
        "add-deltas $(cat delta_opts) ark:- ark,scp:feats.ark,feats.scp"
    )
    rows = front_end.analyse(soundfile.read(audio, dtype="float32")[0])
    ours = front_end.finish(rows, front_end.moments(rows))
    np.testing.assert_allclose(ark.read_matrix(ark.read_script(tmp_path / "feats.scp")["a"]), ours, atol=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"mono.topology": "six-state", "tree.roots": "global", "features.pitch": True},
        {"lang.tokens": "pieces"},
    ],
    ids=["plain", "six states, one root and pitch", "pieces"],
)
def test_kaldi_accepts_all_of_an_export(tiny, tmp_path, shell, settings):
    run_recipe(tiny.recipe, tiny.corpus, tmp_path / "exp", settings=settings, reuse=tiny.exp, jobs=1)
    export(tmp_path / "exp", "sat", tmp_path / "out")
    option = "--skip-generate-words-check" if "lang.tokens" in settings else ""  # random pieces are no words
    assert "SUCCESS" in shell(f"utils/validate_lang.pl {option} out/lang")
    shell("utils/validate_data_dir.sh --no-wav out/data/train")
    model, alignments = "out/model/final.mdl", "'ark:gunzip -c out/model/ali.1.gz |'"
    # convert-ali finds each frame's state afresh, from its phones and the tree.
    shell(
        f"convert-ali {model} {model} out/model/tree {alignments} ark:- | ali-to-pdf {model} ark:- ark,t:pdfs"
    )
    assert read_transcripts(tmp_path / "pdfs") == read_transcripts(tmp_path / "out/labels.txt")
    shell("out/decode.sh out/data/test decode")
    ours, theirs = tmp_path / "exp/decode/sat/test/text", tmp_path / "out/model/decode/text"
    assert score(read_transcripts(ours), read_transcripts(theirs)).rate < 10


def test_kaldi_trains_on_from_the_alignments(tiny, tmp_path, shell):
    export(tiny.exp, "sat", tmp_path / "out")
    options = "--num-iters 3 --max-iter-inc 1 --realign-iters 2 --fmllr-iters 2"
    shell(f"steps/train_sat.sh {options} 80 200 out/data/train out/lang out/model next")
    assert "feature dimension 16" in shell("gmm-info next/final.mdl")


@pytest.mark.parametrize(("system", "trainer"), [("tri", "deltas"), ("sat", "sat")])
def test_kaldi_takes_any_ids_words_and_units(awkward, tmp_path, shell, system, trainer):
    export(awkward, system, tmp_path / "out")
    assert "SUCCESS" in shell("utils/validate_lang.pl out/lang")
    # Where it finds no UTF-8 locale, the script takes every letter beyond ASCII for unprintable.
    shell("for set in out/data/*; do utils/validate_data_dir.sh --no-wav --non-print $set; done")
    shell("out/decode.sh out/data/test decode 2")
    ours, new = (
        read_transcripts(path)
        for path in (awkward / "decode" / system / "test/text", tmp_path / "out/data/test/utt_map")
    )
    theirs = read_transcripts(tmp_path / "out/model/decode/text")
    assert score(ours, {old: theirs[name] for old, (name,) in new.items()}).rate < 10
    aligner = "align_fmllr" if system == "sat" else "align_si"
    options = "--num-iters 3 --max-iter-inc 1 --realign-iters 2"
    shell(f"steps/train_{trainer}.sh {options} 80 200 out/data/train out/lang out/model next")
    shell(f"steps/{aligner}.sh --nj 2 out/data/train out/lang next ali")
    assert shell("gunzip -c ali/ali.*.gz | copy-int-vector ark:- ark,t:- | wc -l") == "32\n"


@pytest.mark.parametrize("system", ["tri", "lda", "sat"])
def test_kaldi_decodes_an4_from_audio_within_a_point_of_us(
    corpora, tmp_path, tmp_path_factory, shell, system
):
    exp = tmp_path_factory.getbasetemp() / "an4"  # each system goes on from the one before
    rows = run_recipe("generic", corpora / "an4", exp, settings={"systems": [system]})["results"]
    (ours,) = (row for row in rows if row["set"] == "test")
    export(exp, system, tmp_path / "out")
    utterances = DataDir(exp / "data").utterances("test")
    for utterance in utterances:
        soundfile.write(tmp_path / f"{utterance.id}.wav", read_audio(utterance, 16000), 16000)
    shell("mkdir test; cp out/data/test/{text,utt2spk,spk2utt} test")
    (tmp_path / "test/wav.scp").write_text("".join(f"{u.id} {u.id}.wav\n" for u in utterances))
    shell("steps/make_mfcc.sh --nj 1 --mfcc-config out/conf/mfcc.conf test; steps/compute_cmvn_stats.sh test")
    shell("out/decode.sh test decode")
    theirs = score(
        read_transcripts(exp / ours["references"]), read_transcripts(tmp_path / "out/model/decode/text")
    )
    print(f"{system}: asrtie {ours['error_rate']:.2f}, Kaldi {theirs.rate:.2f}")
    assert abs(theirs.rate - ours["error_rate"]) <= 1
