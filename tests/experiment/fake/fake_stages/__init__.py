"""Kinds that use every part of `Context`, in milliseconds. A corpus is audio.txt, words.txt and lm.txt."""
