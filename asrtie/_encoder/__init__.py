"""Pretrained speech encoders, frozen, as front ends: a vector every 20 ms from some of their layers.

pretrained     finding an encoder in a folder or on the Hugging Face hub, and reading its weights
architecture   what each family must describe; `whisper` and `wav2vec2` are the two families
layers         what they are made of, on the kernels of csrc/integers and csrc/transformer
front_end      an encoder as a model records and runs it
store          its output on disk

Only weights and a few sizes are read from an encoder's files, so none of its code ever runs.
"""
