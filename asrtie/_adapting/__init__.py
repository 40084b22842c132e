"""Continuing from a stored model, without its training data.

words      its lexicon and language model with a corpus's words, and whether those are of a new language
gaussians  its emissions, adapted to new speech
unit_map   which of its units each unit of a new language starts from
transfer   monophones and a network for a new language, made from its own
"""
