import json

from asrtie._experiment import Kind


def run(ctx):
    (ctx.out / "feats").write_text((ctx.folder("data") / "audio").read_text() + json.dumps(ctx.settings))


KIND = Kind(run, reads={"data": ["audio"]})
