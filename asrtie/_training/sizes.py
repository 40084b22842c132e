"""How large a model the speech can bear. Sizes go with a power of its frames, fitted on dev sets."""

_HOUR = 360_000


def leaves(frames: float) -> int:
    return round(950 * (frames / _HOUR) ** 0.5)


def gaussians(frames: float, states: int, tied: bool) -> int:
    return max(states, round((12_500 if tied else 1_900) * (frames / _HOUR) ** 0.5))
