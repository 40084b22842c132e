from collections import Counter
from dataclasses import dataclass
from typing import Annotated

import asrtie


@dataclass(frozen=True)
class CountSettings(asrtie.Settings):
    """Lists the commonest words of the training text."""

    lang: str = "lang"
    """The stage that gives the text."""

    top: Annotated[int, asrtie.Range(1, 10_000)] = 100
    """How many words to list."""


SETTINGS = CountSettings
READS = ["lang"]


def run(stage: asrtie.StageContext) -> None:
    lines = (stage.folder("lang") / "train" / "text").read_text(encoding="utf-8").splitlines()
    counts = Counter(word for line in lines for word in line.split()[1:])
    rows = [f"{word}\t{count}\n" for word, count in counts.most_common(stage.settings.top)]
    (stage.out / "words.tsv").write_text("".join(rows), encoding="utf-8")
    stage.say(f"{len(counts)} different words")
