import json

from asrtie._experiment import Kind


def run(ctx):
    (ctx.out / "text").write_text((ctx.folder("lang") / "lm").read_text())
    system = ctx.settings_of(ctx.system)
    common = {
        "system": ctx.system,
        "states": system["iterations"],
        "unit": ctx.settings["unit"],
        "hypotheses": ctx.relative(ctx.out / "text"),
    }
    rows = [common | {"set": name, "error_rate": system[name]} for name in ("dev", "test")]
    (ctx.out / "results.json").write_text(json.dumps({"results": rows}))


KIND = Kind(run, reads={"lang": ["*"]}, each_system=True)
