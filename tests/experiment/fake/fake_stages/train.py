import errno
import hashlib
import os
import zlib
from dataclasses import dataclass

import numpy as np

from asrtie._experiment import Kind
from asrtie._settings import Settings


@dataclass(frozen=True)
class Own(Settings):
    features: str = "features"
    lang: str = "lang"
    start: str = ""
    iterations: int = 3
    skip: bool = False
    dev: float = 30.0
    test: float = 10.0


def run(ctx):
    inputs = [ctx.folder("features") / "feats", ctx.folder("lang") / "words"]
    inputs += [folder / "model.npz" for folder in ctx.folders("start")]
    seed = zlib.crc32(b"".join(path.read_bytes() for path in inputs)) + ctx.seed
    state = ctx.checkpoint.load() or {"iteration": np.array(0), "value": np.array(seed)}
    for iteration in ctx.progress(range(int(state["iteration"]), ctx.settings.iterations)):
        if os.environ.get("FAULT") == f"full {ctx.name} {iteration}":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if os.environ.get("FAULT") == f"hang {ctx.name} {iteration}":
            ctx.checkpoint.close()  # so that tests know which iteration is on disk
            ctx.say("hanging")
            hashlib.pbkdf2_hmac("sha256", b"", b"", 1 << 30)  # compiled code that heeds no signal
        if iteration == 0 and ctx.settings.skip:
            ctx.skip("train", "u9", "too short")
        state = {"iteration": np.array(iteration + 1), "value": state["value"] * 31 % 1_000_003}
        ctx.log(f"iteration {iteration}")
        ctx.checkpoint.save(state)
    (ctx.out / "model.npz").write_text(str(state["value"]))


KIND = Kind(run, Own, reads={"features": ["*"], "lang": ["words"], "start": ["model.npz"]}, system=True)
