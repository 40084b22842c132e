"""A trained model at work on new audio: timed words and phones, with confidences.

aligner       audio and its transcript; `long` takes over for long recordings with loose transcripts
frames        the frames that a model sees, and their times
timing        from a path through the frames to the records of `results`
boundaries    moving those of triphones back to where monophones put them
confidence    how well each frame fits where the path put it
outputs       those records as files, written through `folder`, which spares the user's own
"""
