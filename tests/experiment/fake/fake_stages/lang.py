from asrtie._experiment import Kind


def sources(ctx):
    return [ctx.path("lexicon") or ctx.corpus / "words.txt", ctx.corpus / "lm.txt"]


def run(ctx):
    for name, source in zip(("words", "lm"), sources(ctx), strict=True):
        (ctx.out / name).write_text(source.read_text().strip())


KIND = Kind(run, reads={"data": ["*/utt2spk"]}, inputs=sources)
