"""A model as Kaldi's recipes would have left it.

lang/       the lexicon, the language model and the phones
model/      the tree, the models and the transforms; with alignments, it also serves as an alignment directory
conf/       the options of the program that computes its features
data/SET/   an experiment's sets, with the features that asrtie computed
decode.sh   decodes a data directory with the tuned weights
"""

import gzip
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import cast

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._export import frontend, hmm
from asrtie._export.ids import Ids
from asrtie._export.labels import Aligned, write_labels
from asrtie._export.lang import RESERVED_WORDS, write_lang
from asrtie._export.pairing import paired
from asrtie._export.phones import Phones
from asrtie._export.text import bracketed, joined, write_lines
from asrtie._export.tree import KaldiTree
from asrtie._features import FeatureSet
from asrtie._formats import ark
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.system import System

_BEAM, _FIRST_BEAM, _LATTICE_BEAM = 13, 10, 6  # Kaldi's defaults
_USUAL_WEIGHT = 12  # of the language model; below it they must widen, to span as much acoustic score

_DECODE = """\
#!/bin/bash
# decode.sh DATA NAME [JOBS]: decodes a data directory that has features, and writes model/NAME/text.
# Run it from the folder of a Kaldi recipe, which has steps/, utils/ and path.sh.
set -euo pipefail
. ./path.sh
here=$(dirname "$0") data=$1 name=$2 jobs=${{3:-1}}
scale={scale:.6g} penalty={penalty:.6g}  # tuned by asrtie, which scales transitions like the acoustic scores
utils/mkgraph.sh --transition-scale $scale --self-loop-scale $scale \\
    "$here/lang" "$here/model" "$here/model/graph"
steps/{decoder} --acwt $scale --beam {beam:.4g} --lattice-beam {lattice_beam:.4g} \\
    --nj "$jobs" --skip-scoring true "$here/model/graph" "$data" "$here/model/$name"
# sed joins pieces, such as B|th|TH, into words.
gunzip -c "$here/model/$name"/lat.*.gz | lattice-add-penalty --word-ins-penalty=$penalty ark:- ark:- |
    lattice-best-path --acoustic-scale=$scale ark:- ark,t:- |
    utils/int2sym.pl -f 2- "$here/lang/words.txt" |
    sed -E 's/ [BS][|]([^| ]+)[|][^ ]+/ \\1/g; s/ [IE][|]([^| ]+)[|][^ ]+/\\1/g' >"$here/model/$name/text"\
"""


def check_fit(model: System) -> None:
    if found := list(_obstacles(model)):
        raise AsrtieError(
            "Kaldi cannot represent this model:\n"
            + "".join(f"  - {obstacle}\n" for obstacle in found)
            + "The mono, tri, lda and sat systems of the generic recipe fit; choose one with --system. "
            "With --format labels, any system of an experiment gives its frames' states."
        )


def _obstacles(model: System) -> Iterator[str]:
    acoustics, units = model.acoustics, model.acoustics.units
    for kind in dict.fromkeys(type(each) for each in (acoustics.emissions, acoustics.first_pass) if each):
        if not issubclass(kind, Continuous):
            yield f"its emissions are of the kind {kind.__module__.rpartition('.')[2]!r}"
    if odd := [name for name, own in zip(units.names, units.topologies, strict=True) if not hmm.fits(own)]:
        yield (
            f"the topologies of {len(odd)} units, such as {odd[0]!r}, have arcs that depend on the context, "
            "several first states, or a state that is never reached"
        )
    if len(set(model.pauses.units)) > 1:
        yield "it has different pauses before, between and after the words"
    if model.pauses.merge:
        yield "it merges equal units across words"
    if taken := [word for word in RESERVED_WORDS if word in model.language.lexicon.entries]:
        yield f"its lexicon has words that Kaldi keeps for itself: {joined(taken)}"
    yield from frontend.obstacles(model.front_end, acoustics.projection)


def write_model(folder: Path, model: System, aligned: Aligned | None) -> None:
    """For a model that has passed `check_fit`."""
    acoustics, out = model.acoustics, folder / "model"
    phones = Phones(acoustics.units)
    tree = KaldiTree(acoustics, phones)
    transitions = hmm.Transitions(acoustics.units, phones, tree)
    write_lang(folder / "lang", model, phones, transitions.topology())
    write_lines(out / "tree", tree.lines)
    (out / "phones.txt").write_bytes((folder / "lang/phones.txt").read_bytes())
    emissions, first_pass = cast(Continuous, acoustics.emissions), acoustics.first_pass
    if isinstance(first_pass, Continuous):
        write_lines(out / "final.alimdl", transitions.model(paired(first_pass, emissions)))
        emissions = paired(emissions, first_pass)
    write_lines(out / "final.mdl", transitions.model(emissions))
    write_lines(out / "final.occs", [bracketed(emissions.state_frames)])
    frontend.write_transforms(out, model.front_end, acoustics.projection)
    if frontend.program(model.front_end):
        frontend.write_configuration(folder / "conf", model.front_end)
    if model.lm:
        _write_script(folder / "decode.sh", model)
    if aligned:
        lines = "".join(f"{line}\n" for line in aligned.lines(transitions.ids(acoustics, aligned.alignment)))
        (out / "ali.1.gz").write_bytes(gzip.compress(lines.encode("utf-8", "surrogateescape"), 3, mtime=0))
        write_lines(out / "num_jobs", ["1"])
        if aligned.transforms:
            write_lines(
                out / "trans.1", (f"{name} {bracketed(own)}" for name, own in aligned.transforms.items())
            )
        write_labels(folder, acoustics, aligned)


def _write_script(path: Path, model: System) -> None:
    weight, penalty = model.weights or (model.acoustics.emissions.scale, 0.0)
    widening = max(1, _USUAL_WEIGHT / weight)
    adapting = f"decode_fmllr.sh --first-beam {_FIRST_BEAM * widening:.4g}"
    script = _DECODE.format(
        scale=1 / weight,
        penalty=penalty / weight,
        decoder=adapting if model.acoustics.first_pass else "decode.sh",
        beam=_BEAM * widening,
        lattice_beam=_LATTICE_BEAM * widening,
    )
    write_lines(path, [script])
    path.chmod(0o755)


def write_set(
    folder: Path, final: Path, features: FeatureSet, texts: Mapping[str, Sequence[str]], ids: Ids
) -> None:
    """A data directory, which will be moved to `final`.

    Its features are already normalised, so each speaker's statistics are those that change nothing.
    """
    numbers, dim = {name: number for number, name in enumerate(features.ids)}, features.front_end.static_dim
    kept = {new: numbers[old] for old, new in ids.utterances.items() if old in texts}
    speaker_of = {name: ids.speakers[features.speakers[number]] for name, number in kept.items()}
    speakers = {speaker: list(own) for speaker, own in groupby(kept, speaker_of.__getitem__)}
    write_lines(folder / "text", (joined([name, *texts[features.ids[n]]]) for name, n in kept.items()))
    write_lines(folder / "utt2spk", map(joined, speaker_of.items()))
    write_lines(folder / "spk2utt", (joined([name, *own]) for name, own in speakers.items()))
    if ids.changed:
        write_lines(folder / "utt_map", map(joined, ids.utterances.items()))
        write_lines(folder / "spk_map", map(joined, ids.speakers.items()))
    neutral = np.array([[0] * dim + [1], [1] * dim + [0]], np.float32)
    static = (features.load([number])[:, :dim].copy() for number in kept.values())
    archives = {
        "feats": (list(kept), features.lengths[list(kept.values())], dim, static),
        "cmvn": (list(speakers), np.full(len(speakers), 2), dim + 1, [neutral] * len(speakers)),
    }
    for name, (keys, lengths, width, matrices) in archives.items():
        with open(folder / f"{name}.ark", "wb") as file:
            for key, matrix in zip(keys, matrices, strict=True):
                ark.write_matrix(file, key, matrix)
        ark.write_script(
            folder / f"{name}.scp", final / f"{name}.ark", keys, ark.layout(keys, lengths, width)[1]
        )
