"""Self-training, with a checkpoint after each round's transcribing and each round's training.

Its folder is that of a system, and has besides:

rounds.json   for each round, the speech that was transcribed and kept, and the errors on dev
guessed.txt   each utterance that the chosen round learned from, with its guessed words
"""

import json
import shutil

from asrtie._experiment import Context, Kind
from asrtie._features import FILES
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._self_training import rounds
from asrtie._self_training.guesses import Guesses
from asrtie._self_training.rounds import ROUNDS, Round
from asrtie._self_training.text import GUESSED
from asrtie._stages._system import ALIGNMENT, MODEL
from asrtie._stages.selftrain.settings import SelftrainSettings
from asrtie._stages.selftrain.work import Work
from asrtie._stages.tree import TREE

_LISTED = ("minutes", "kept_minutes", "error_rate", "character_error_rate")


def run(ctx: Context[SelftrainSettings]) -> None:
    work, saved = Work(ctx), ctx.checkpoint.load() or {}
    history = [Round(*each) for each in unpack_json(saved["history"])] if saved else [work.first_round()]
    guesses = Guesses.from_arrays(saved) if "texts" in saved else None
    while len(history) <= ctx.settings.rounds and not rounds.are_over(history, work.minutes):
        state = {"history": pack_json(history)}
        if not guesses:
            ctx.checkpoint.save(state)
            guesses = work.guesses(len(history))
            ctx.checkpoint.save(state | guesses.to_arrays())
        history.append(work.next_round(history, guesses))
        guesses = None
    ctx.checkpoint.save({"history": pack_json(history)})

    best = rounds.best(history)
    for name in (MODEL, ALIGNMENT, *[GUESSED] * bool(best)):
        shutil.copyfile(work.folder(best) / name, ctx.out / name)
    if with_text := work.with_text(best, history[best]):
        with_text.save(ctx.out / MODEL)
    listing = [
        {"round": number, **{key: getattr(each, key) for key in _LISTED}, "chosen": number == best}
        for number, each in enumerate(history)
    ]
    (ctx.out / ROUNDS).write_text(json.dumps(listing, indent=1) + "\n", encoding="utf-8", newline="\n")
    if best:
        ctx.say(f"Dev chooses round {best}" + ", and its text for the language model" * bool(with_text))
    else:
        ctx.say(
            f"The untranscribed speech did not help on dev, so this system is {ctx.settings.start} again."
        )
    ctx.checkpoint.save({})  # the rounds' folders are about to go
    ctx.checkpoint.wait()
    shutil.rmtree(work.folder(0).parent)


KIND = Kind(
    run,
    SelftrainSettings,
    reads={
        "lang": ["*.npz", "lang.json", "train/*", "dev/*", "finished/*"],
        "features": [pattern.replace("*", name, 1) for pattern in FILES for name in ("train", "dev")],
        "start": [MODEL, ALIGNMENT],
        "inputs": ["train/*", "dev/*"],
        "tree": [TREE],
        "more_features": FILES,
        "more_inputs": ["*"],
    },
    system=True,
)
