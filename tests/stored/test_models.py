"""A tiny model of each kind, stored by each release, must open and hear what it heard then.

`models-N` holds systems of recipe.toml in model format N, and `heard.json`: what `outputs` gave for them
in that release. Never make either again. When the format changes, add a folder beside them.
Those of format 2 were trained with `lang.tokens = "mix"`, so that they spell.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import asrtie
from asrtie._aligning.frames import bounded, frames_of
from asrtie._corpus import Utterance, audio_info
from asrtie._executor import Threads
from asrtie._features.sources import Audio
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import align
from asrtie._forced_alignment.fmllr import adapt_to_speakers, can_adapt
from asrtie._graph.transcripts import Transcripts
from asrtie._model.system import System
from asrtie._scoring import read_transcripts

MODELS = sorted(Path(__file__).parent.glob("models-*/*.npz"))
REACH = 0.06  # seconds by which refining a boundary may differ between releases; a Viterbi path may not


def viterbi(path, audio, texts):
    """Each utterance's score, and its path as runs of a tied state. All are one speaker's."""
    system, executor = System.load(path), Threads(1)
    acoustics, language = system.acoustics, system.language
    utterances = [
        bounded(Utterance(file.stem, file.stem, str(file), "one", None), audio_info(str(file)).duration)
        for file in audio
    ]
    words = [language.words(language.tokens(text)) for text in texts]
    transcripts = Transcripts.of(words, language.lexicon, acoustics.units, system.pauses)
    with frames_of(system.front_end, utterances, Audio(), executor) as frames:
        pipeline, every = Pipeline(frames.features, acoustics.projection), np.arange(len(audio))
        if can_adapt(acoustics):
            pipeline = adapt_to_speakers(acoustics, pipeline, transcripts, executor)
        alignment = align(acoustics, transcripts, pipeline.load(every), pipeline.first_frame(every))
    paths = np.split(alignment.states(acoustics), alignment.first_frame[1:-1])
    return {"scores": alignment.scores.round(2).tolist(), "states": list(map(runs, paths))}


def runs(states):
    starts = np.flatnonzero(np.diff(states, prepend=-2))
    return " ".join(map("{}x{}".format, states[starts], np.diff(starts, append=len(states))))


def timed(transcript):
    return {
        "words": transcript.text,
        "phones": " ".join(phone.text for phone in transcript.phones),
        "times": [round(time, 3) for phone in transcript.phones for time in (phone.start, phone.end)],
    }


def outputs(path, corpus):
    """What the model makes of the toy corpus's test speaker, who is new to it."""
    texts = {id: " ".join(words) for id, words in read_transcripts(corpus / "test" / "text").items()}
    audio, model = [corpus / "wav" / f"{id}.wav" for id in texts], asrtie.Model(path, jobs=1)
    # A pack must still take the capitals and punctuation off.
    written = [f"¿{text.title()}?" if path.stem == "pack" else text for text in texts.values()]
    heard = [model.transcribe(file, nbest=2) for file in audio[:3]]
    return {
        "viterbi": viterbi(path, audio, written),
        "aligned": [timed(model.align(file, text)) for file, text in zip(audio[:3], written, strict=False)],
        "transcribed": list(map(timed, heard)),
        "margins": [round(each.alternatives[-1].score, 2) for each in heard],
    }


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_model_gives_what_it_gave(path, tiny, vector_path):
    then = json.loads((path.parent / "heard.json").read_text(encoding="utf-8"))[path.stem]
    now = outputs(path, tiny.corpus)
    assert now["viterbi"]["states"] == then["viterbi"]["states"]
    assert now["viterbi"]["scores"] == pytest.approx(then["viterbi"]["scores"], rel=1e-4)
    assert now["margins"] == pytest.approx(then["margins"], rel=0.01, abs=0.05)
    for task in ("aligned", "transcribed"):
        for ours, theirs in zip(now[task], then[task], strict=True):
            assert ours == theirs | {"times": pytest.approx(theirs["times"], abs=REACH)}
