import numpy as np


def voice(pitch, rate=16000, noise=0.003, seed=0):
    """Harmonics up to 3.5 kHz of a pitch that is given for each sample."""
    phase = 2 * np.pi * np.cumsum(pitch) / rate
    harmonics = sum(np.sin(k * phase) / k * (k * pitch < 3500) for k in range(1, 30))
    return (0.1 * harmonics + np.random.default_rng(seed).normal(0, noise, len(pitch))).astype(np.float32)


def babble(seconds=0.5, rate=16000, seed=0):
    """A gliding voice that swells and fades."""
    time = np.arange(round(seconds * rate)) / rate
    swell = 0.6 + 0.4 * np.sin(17 * time + seed)
    return (swell * voice(150 + 50 * np.sin(5 * time + seed), rate, seed=seed)).astype(np.float32)
