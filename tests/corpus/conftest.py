import numpy as np
import pytest
import soundfile


@pytest.fixture
def speech():
    """Makes tones that 16 bits hold exactly, and that are the same signal at any rate."""

    def make(seconds=1.0, rate=16000):
        time = np.arange(round(seconds * rate)) / rate
        tones = 0.3 * np.sin(2 * np.pi * 313 * time) + 0.2 * np.sin(2 * np.pi * (700 + 90 * time) * time)
        return (np.round(tones * 32768) / 32768).astype(np.float32)

    return make


@pytest.fixture
def tree(tmp_path, speech):
    """Writes files under tmp_path from {name: content}. A number is that many seconds of audio."""

    def make(files):
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, int | float):
                soundfile.write(path, speech(content), 16000, format="FLAC" if ".flac" in name else "WAV")
            else:
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path

    return make
