import json
from dataclasses import dataclass

from asrtie._experiment import Kind
from asrtie._settings import Settings


@dataclass(frozen=True)
class Own(Settings):
    lang: str = ""
    systems: tuple[str, ...] = ()
    unit: str = "phone"


def run(ctx):
    (ctx.out / "text").write_text((ctx.folder("lang") / "lm").read_text())
    system = ctx.record_of(ctx.system).fingerprint.settings
    common = {
        "system": ctx.system,
        "states": system[f"{ctx.system}.iterations"],
        "unit": ctx.settings.unit,
        "hypotheses": ctx.relative(ctx.out / "text"),
    }
    rows = [common | {"set": name, "error_rate": system[f"{ctx.system}.{name}"]} for name in ("dev", "test")]
    (ctx.out / "results.json").write_text(json.dumps({"results": rows}))


KIND = Kind(run, Own, reads={"lang": ["*"]}, each_system=True)
