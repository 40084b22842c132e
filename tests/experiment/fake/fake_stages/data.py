from dataclasses import dataclass

from asrtie._experiment import Kind
from asrtie._settings import Settings


@dataclass(frozen=True)
class Own(Settings):
    skip: tuple[int, ...] = ()


def run(ctx):
    for name, size in (("train", 10), ("test", 2)):
        (ctx.out / name).mkdir()
        (ctx.out / name / "utt2spk").write_text("".join(f"u{n} s\n" for n in range(size)))
    (ctx.out / "audio").write_bytes((ctx.corpus / "audio.txt").read_bytes())
    for number in ctx.settings.skip:
        ctx.skip("train", f"u{number}", "=no audio\there")


KIND = Kind(run, Own, inputs=lambda ctx: [ctx.corpus / "audio.txt"])
