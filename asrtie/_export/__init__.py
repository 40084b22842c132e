"""A model, and what it made of its training speech, in the forms that other tools read.

kaldi       the whole export, and what Kaldi cannot represent
phones      Kaldi's phones, which carry the position in the word
hmm, tree   the transition model and the Gaussians; the tying
pairing     first-pass Gaussians in step with the adapted ones
lang        the lexicon and the language model as transducers
frontend    the options that make Kaldi's features equal ours
ids         names for utterances and speakers that sort as Kaldi needs
labels      each frame's tied state, for any model
"""
