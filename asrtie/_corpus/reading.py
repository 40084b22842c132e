"""What the user says about how a corpus is to be read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    tiers: tuple[str, ...] = ()  # those that hold speech; * and ? are wildcards
    allow_pipes: bool = False
    suffix: str = ""  # how the names of transcripts end, if not in the usual ways
    speaker: str = ""  # where the name of an audio file gives its speaker; see `speaker_pattern`
    transcripts: bool = True  # False: the files beside audio are not read, and each is one utterance


PLAINLY = Reading()
