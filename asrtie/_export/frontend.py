"""Kaldi stores static features, and normalises, splices and derives them as it reads them."""

from collections.abc import Iterator
from pathlib import Path

from asrtie._export.text import bracketed, write_lines
from asrtie._features import Spectral
from asrtie._features.transform import Projection

_NORMALISING = {"mean": "", "variance": "--norm-vars=true", "none": "--norm-means=false"}


def obstacles(front_end: Spectral, projection: Projection | None) -> Iterator[str]:
    if projection and projection.columns != front_end.static_dim:
        yield "its transform splices other columns than the static ones"
    if (
        not projection
        and front_end.deltas == 2
        and front_end.delta_delta_frames != 2 * front_end.delta_frames - 1
    ):
        yield "its delta-deltas are not the deltas of its deltas"


def program(front_end: Spectral) -> str | None:
    """Which of Kaldi's programs computes the static features from audio, if any does."""
    extras = front_end.telephone or front_end.pitch or front_end.snap_bands or front_end.log_energy
    own = front_end.engine != "compiled" or front_end.extractor
    if own or extras or (front_end.cepstra and not front_end.c0):
        return None
    return "mfcc" if front_end.cepstra else "fbank"


def write_configuration(folder: Path, front_end: Spectral) -> None:
    options = {
        "use-energy": False,
        "sample-frequency": front_end.rate,
        "allow-downsample": True,
        "frame-shift": f"{1000 * front_end.shift:g}",
        "frame-length": f"{1000 * front_end.window:g}",
        "dither": front_end.dither,
        "remove-dc-offset": front_end.remove_dc,
        "preemphasis-coefficient": front_end.preemphasis,
        "window-type": "hanning" if front_end.taper == "hann" else front_end.taper,
        "num-mel-bins": front_end.bands,
        "low-freq": front_end.passband[0],
        "high-freq": front_end.passband[1],
    }
    if front_end.cepstra:
        options |= {"num-ceps": front_end.cepstra, "cepstral-lifter": front_end.lifter}
    lines = (f"--{key}={value}".lower() for key, value in options.items())
    write_lines(folder / f"{program(front_end)}.conf", lines)


def write_transforms(folder: Path, front_end: Spectral, projection: Projection | None) -> None:
    write_lines(folder / "cmvn_opts", [_NORMALISING[front_end.normalisation]])
    if projection:
        reach = projection.context
        write_lines(folder / "splice_opts", [f"--left-context={reach} --right-context={reach}"])
        write_lines(folder / "final.mat", [bracketed(projection.matrix)])
    else:
        options = f"--delta-order={front_end.deltas} --delta-window={front_end.delta_frames // 2}"
        write_lines(folder / "delta_opts", [options])
