"""A trained model at work on new audio: timed words and phones, with confidences.

aligner       audio and its transcript, through `short` for a sentence or two and `long` for a recording
waves         many utterances, a few minutes at a time
channels      which channel each speaker is on, where the corpus leaves a doubt
asides        the words that are written as if they were not speech: labels, notes, false starts
loose         the search that may skip words, and pass over speech with no transcript
frames        the frames that a model sees, and their times
timing        from a path through the frames to the records of `results`
boundaries    placing those between the frames, by the `cues` in the `fine` spectrum
learning      a lab's own conventions for them, from its `corrections`
confidence    how well each frame fits where the path put it
review        the page that shows and plays the least trusted stretches
sentences     timed words, grouped at their pauses
tables        words and phones as rows of CSV
outputs       those records as files, written through `folder`, which spares the user's own
"""
