"""What the whole-program benchmarks share: timed commands on chosen cores, and Markdown tables."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

Step = dict  # name, wall_s, cpu_s, peak_mb

_CORES = sorted(os.sched_getaffinity(0))


def use_cores(count: int, first: int = 0) -> None:
    """Confine this thread, and all that it starts, to some of the cores that the program began with."""
    if not first < first + count <= len(_CORES):
        sys.exit(f"{first + count} cores are asked for, but there are {len(_CORES)}.")
    os.sched_setaffinity(0, _CORES[first : first + count])


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def timed(name: str, command: Sequence[object], log: Path, **options) -> Step:
    """CPU time covers all the command's processes. Peak memory is that of the largest one."""
    with open(log, "ab") as output:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError(f"The step {name} failed. See {log}.")
    return {
        "name": name,
        "wall_s": wall,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "peak_mb": usage.ru_maxrss >> 10,
    }


def run_asrtie(corpus: Path, exp: Path, log: Path, *options: str, clone: Path | None = None) -> dict:
    """One run of `generic`. Its first step is all the time outside the stages, such as Python's start.

    It is run from a built `clone`, if one is given.
    """
    command = [sys.executable, "-m", "asrtie", "run", "--recipe", "generic", "--corpus", corpus, "--exp", exp]
    whole = timed("asrtie", [*command, *options], log, cwd=clone)
    results = json.loads((exp / "results.json").read_text(encoding="utf-8"))
    stages = []
    for stage in results["stages"]:
        # results.json has one sum for a stage that runs for each system, but their records are apart.
        parts = [
            {"name": str(path.parent.relative_to(exp)), **json.loads(path.read_bytes())["usage"]}
            for path in sorted(exp.glob(f"{stage['name']}/*/.stage.json"))
        ]
        stages += [part | {"peak_mb": part["peak_resident_mb"]} for part in parts or [stage]]
    rest = {key: whole[key] - sum(stage[key] for stage in stages) for key in ("wall_s", "cpu_s")}
    tests = [row for row in results["results"] if row["set"] == "test"]
    return {
        "steps": [{"name": "start and end", **rest, "peak_mb": 0}, *stages],
        "errors": {row["system"]: row["error_rate"] for row in tests},
        "best": next((row["system"] for row in tests if row.get("best")), None),
        "results": results["results"],
    }


def total(steps: Sequence[Step]) -> Step:
    sums = {key: sum(step[key] for step in steps) for key in ("wall_s", "cpu_s")}
    return sums | {"peak_mb": max(step["peak_mb"] for step in steps)}


def read_table(path: Path) -> dict[str, str]:
    """A file of a Kaldi data directory, sorted by its keys."""
    rows = (line.split(maxsplit=1) for line in path.read_text(encoding="utf-8").splitlines() if line.strip())
    return dict(sorted((key, "".join(rest)) for key, *rest in rows))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def write_table(path: Path, table: dict[str, str]) -> None:
    write_lines(path, (f"{key} {value}" for key, value in table.items()))


def markdown(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return f"{value:.2f}" if isinstance(value, float) else "" if value is None else str(value)

    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(cell, line))} |\n" for line in lines)
