"""Forced alignment of frames with known words, and what training, decoding and export all build on it.

alignment   where in which unit each frame is
speech      transcribed features with their alignment, in chunks
fmllr       a transform for each speaker, estimated from an alignment
"""
