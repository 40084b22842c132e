"""How large a model the speech can bear. Sizes go with a power of its frames, fitted on dev sets."""

_HOUR = 360_000


def leaves(frames: float, contexts: int, at_one_hour: int) -> int:
    """With few distinct contexts, as in a small vocabulary, more leaves would only learn words by heart."""
    return round(min(at_one_hour * (frames / _HOUR) ** 0.5, contexts / 12))


def gaussians(frames: float, states: int, tied: bool) -> int:
    return max(states, round((12_500 if tied else 1_900) * (frames / _HOUR) ** 0.5))


def network_width(frames: float) -> int:
    """A multiple of 48, which suits the matrix kernel."""
    return 48 * min(max(round(2.6 * (frames / _HOUR) ** 0.25), 1), 5)


def network_passes(frames: float) -> int:
    """Five, and as many more as make five hours of speech."""
    return min(5 + round(5 * _HOUR / max(frames, 1)), 20)


def head_width(seconds: float) -> int:
    """Of the network on a pretrained encoder."""
    return 48 * min(max(round(3 * (seconds / 3_600) ** 0.25), 2), 5)


def head_passes(seconds: float) -> int:
    return min(max(round(12 * (seconds / 3_600) ** -0.3), 4), 20)
