"""An encoder's speed on one core, beside the same layers in float32 `transformers`, and its rounding error.

    python benchmarks/encoder_speed.py openai/whisper-small AUDIO...

The two take turns on each file, so a busy machine slows both alike. Each is timed from samples to its last
layer, on input as short as the audio. Needs tests/encoder/reference.txt.
"""

import sys
import time

import numpy as np
import soundfile
import soxr
import torch
import transformers
from measuring import markdown, processor, use_cores

from asrtie._encoder.front_end import Encoder


def reference(name: str):
    model = transformers.AutoModel.from_pretrained(name, dtype=torch.float32).eval()
    extractor = transformers.AutoFeatureExtractor.from_pretrained(name)
    table = model.encoder.embed_positions.weight if model.config.model_type == "whisper" else None

    def run(samples: np.ndarray) -> None:
        inputs = extractor(samples, sampling_rate=16_000, padding="longest", return_tensors="pt")
        if table is None:
            model(inputs.input_values)
            return
        count = model.config.max_source_positions = inputs.input_features.shape[-1] // 2
        model.encoder.embed_positions = torch.nn.Embedding.from_pretrained(table[:count])
        model.encoder(inputs.input_features)

    return run


def main(name: str, *paths: str) -> None:
    sys.path.pop(0)  # transformers would take kernels.py here for a package of that name
    use_cores(1)
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    sounds = [soxr.resample(*soundfile.read(path, dtype="float32"), 16_000) for path in paths]
    sounds = [sound[: min(len(sound) // 320, 1_000) * 320] for sound in sounds]
    ours, exact = (Encoder.named(name, print, exact).load().outputs for exact in (False, True))
    runs = {"transformers, float32": reference(name), "asrtie": ours}
    seconds = dict.fromkeys(runs, 0.0)
    for number, sound in enumerate([sounds[0], *sounds]):
        for key, run in runs.items():
            start = time.process_time()
            run(sound)
            seconds[key] += (time.process_time() - start) * (number > 0)
    audio, slowest = sum(map(len, sounds)) / 16_000, seconds["transformers, float32"]
    print(f"{name}, on {audio:.0f} s of audio, {processor()}\n")
    rows = [(key, audio / taken, slowest / taken) for key, taken in seconds.items()]
    print(markdown(["", "Times real time", "Ratio"], rows))
    pair = [np.concatenate([run(sound) for sound in sounds[:4]]) for run in (ours, exact)]
    print(f"Rounding error: {(pair[0] - pair[1]).std() / pair[1].std(axis=0).mean():.1%} of a value's spread")


if __name__ == "__main__":
    main(*sys.argv[1:])
