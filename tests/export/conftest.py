import shutil

import pytest

from asrtie._experiment import run_recipe
from asrtie._scoring import read_transcripts

SPEAKERS = {"toy00": "ann-b", "toy01": "ann", "toy02": "0", "toy03": "Жанна#0", "toy04": "zoe", "toy05": "al"}
UNITS = {"a": "ɑ̃", "e": "@0", "i": "#1", "o": "a_B", "u": "<eps>", "m": "r\\", "n": "'", "l": "(", "r": "?"}
WORDS = {"mina": "#1", "nina": "0", "sumo": "сумо", "lase": "l'ase", "rase": "ra(se"}


@pytest.fixture(scope="session")
def awkward(tiny, tmp_path_factory):
    """The tiny experiment, with ids that do not sort by speaker, and with odd names for units and words."""
    folder = tmp_path_factory.mktemp("awkward")
    corpus = shutil.copytree(
        tiny.corpus, folder / "corpus", ignore=shutil.ignore_patterns("dev", "test", "train")
    )
    for name in ("train", "dev", "test"):
        lines = {"text": [], "utt2spk": [], "wav.scp": []}
        for old, words in read_transcripts(tiny.corpus / name / "text").items():
            speaker, number = old.split("-")
            if name == "test" and int(number) % 2:
                speaker = "toy03"
            new = f"clip{number}.{old[3:5]}" + "\x01<s>" * (number == "03")
            lines["text"].append(f"{new} {' '.join(WORDS.get(word, word) for word in words)}\n")
            lines["utt2spk"].append(f"{new} {SPEAKERS[speaker]}\n")
            lines["wav.scp"].append(f"{new} {corpus}/wav/{old}.wav\n")
        (corpus / name).mkdir()
        for file, own in lines.items():
            (corpus / name / file).write_text("".join(own), encoding="utf-8")
    entries = map(str.split, (corpus / "lexicon.txt").read_text(encoding="utf-8").splitlines())
    lexicon = [
        f"{WORDS.get(word, word)}\t{' '.join(UNITS.get(u, u) for u in own)}\n" for word, *own in entries
    ]
    (corpus / "lexicon.txt").write_text("".join(lexicon), encoding="utf-8")
    run_recipe(tiny.recipe, corpus, folder / "exp", settings={"systems": ["tri", "sat"]}, jobs=1)
    return folder / "exp"
