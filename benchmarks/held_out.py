"""What it costs to have no dev set: test errors beside those of a run that need hold nothing out.

python benchmarks/held_out.py CORPUS WORK [OPTION...]

CORPUS has the data directories train, dev and test, with no segments; a lexicon.txt; and an lm.arpa of its
training text. The options go to `asrtie run`, as in --set systems=sat. Finished runs in WORK are used again.

six speakers   Every fifth utterance of the first six training speakers is the test set. The other run trains
               on all the rest, and is tuned on the test set itself. Both estimate a model of whole words.
no dev set     The corpus without its dev set, and with it.
"""

import shutil
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

from measuring import markdown, read_table, run_asrtie, write_table

Part = tuple[Path, Collection[str]]  # a data directory, and the utterances to take from it


def build(source: Path, folder: Path, sets: dict[str, Part]) -> Path:
    for name, (origin, ids) in sets.items():
        for file in ("text", "utt2spk", "wav.scp"):
            table = {key: value for key, value in read_table(origin / file).items() if key in ids}
            if file == "wav.scp":
                table = {key: str(source / path) for key, path in table.items()}
            write_table(folder / name / file, table)
    for file in ("lexicon.txt", "lm.arpa"):
        shutil.copyfile(source / file, folder / file)
    return folder


def cases(corpus: Path) -> Iterator[tuple[str, dict[str, Part], Part, list[str]]]:
    """Each one's name, its train and test sets, the other run's dev set, and the settings of both."""
    speakers = {name: read_table(corpus / name / "utt2spk") for name in ("train", "dev", "test")}
    whole: dict[str, Part] = {name: (corpus / name, ids) for name, ids in speakers.items()}
    six = sorted(set(speakers["train"].values()))[:6]
    ids = [key for key, speaker in speakers["train"].items() if speaker in six]
    train, test = (corpus / "train", set(ids) - set(ids[::5])), (corpus / "train", set(ids[::5]))
    words = ["--set", "lang.lm=estimate", "--set", "lang.tokens=words"]  # which takes nothing from dev's text
    yield "six speakers", {"train": train, "test": test}, test, words
    yield "no dev set", {"train": whole["train"], "test": whole["test"]}, whole["dev"], []


def main(corpus: Path, work: Path, *options: str) -> None:
    rows = []
    for name, sets, dev, settings in cases(corpus):
        errors = []
        for way, parts in {"held-out": sets, "given": sets | {"dev": dev}}.items():
            folder = work / f"{name.replace(' ', '-')}-{way}"
            source = build(corpus, folder / "corpus", parts)
            errors.append(run_asrtie(source, folder / "exp", folder / "log", *settings, *options)["errors"])
        held, given = errors
        rows += [[name, system, held[system], given[system], held[system] / given[system]] for system in held]
    print(markdown(["Case", "System", "Dev held out", "Dev given", "Ratio"], rows))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).absolute(), Path(sys.argv[2]).absolute(), *sys.argv[3:])
