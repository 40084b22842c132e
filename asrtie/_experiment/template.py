"""A new recipe: it extends another, and shows in comments the settings that people change first."""

import json
import os
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._experiment.recipe import FILE, find_recipe, load_recipe, recipe_name
from asrtie._formats.paths import relative

_HEAD = """\
# An asrtie recipe. It runs as it stands; remove the # before a setting to change it.
# Paths are relative to this file. Stages: {stages}.
extends = {base}

# corpus = "corpus"        # instead of --corpus
# systems = ["{system}"]        # train only as far as this system
"""

_EXAMPLES = {
    "data": """\
# tiers = ["speech"]       # the tiers of TextGrid or ELAN files that hold the transcripts
# minutes = 10             # train on only this much, for a quick trial
""",
    "lang": """\
# Pronunciations come from the corpus's lexicon.txt, or else from the letters. Or name their source:
# lexicon = "lexicon.txt"  # lines of: word unit unit ...
# rules = "rules.tsv"      # a table of spelling rules
# language = "es"          # a language that asrtie knows

# table = "sounds.tsv"     # the units' phonetic features, from which tree questions are made
# lm = "lm.arpa"           # a language model; without one, it is estimated from the transcripts
""",
}


def write_recipe(folder: Path, base: str) -> Path:
    base_file = find_recipe(base, Path.cwd())
    stages = load_recipe(base_file, {}).stages
    name = recipe_name(base_file)
    if os.path.isabs(name):
        name = relative(base_file, folder.resolve())
    systems = [stage.name for stage in stages.values() if stage.kind.system]
    system = "tri" if "tri" in systems or not systems else systems[0]
    text = _HEAD.format(stages=", ".join(stages), base=json.dumps(name, ensure_ascii=False), system=system)
    for kind, examples in _EXAMPLES.items():
        if kind in stages and stages[kind].kind_name == kind:
            text += f"\n[{kind}]\n{examples}"
    path = folder / FILE
    if os.path.lexists(path):
        raise AsrtieError(f"{path} exists already, and was left as it is. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path
