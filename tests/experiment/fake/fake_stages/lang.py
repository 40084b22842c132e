from dataclasses import dataclass
from pathlib import Path

from asrtie._experiment import Kind
from asrtie._settings import Settings


@dataclass(frozen=True)
class Own(Settings):
    data: str = "data"
    lexicon: Path | None = None


def sources(ctx):
    return [ctx.settings.lexicon or ctx.corpus / "words.txt", ctx.corpus / "lm.txt"]


def run(ctx):
    for name, source in zip(("words", "lm"), sources(ctx), strict=True):
        (ctx.out / name).write_text(source.read_text().strip())


KIND = Kind(run, Own, reads={"data": ["*/utt2spk"]}, inputs=sources)
