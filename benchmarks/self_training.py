"""How much of the gap to full transcripts is closed by ten minutes of them, and the rest as plain audio.

    python benchmarks/self_training.py CORPUS WORK [OPTION]...

The corpus has train/, dev/ and test/. The options are those of `asrtie run`; they name one system, as in
`--set systems=net`, or `--encoder openai/whisper-small --set systems=encoder`.
Finished runs in WORK are used again.
"""

import sys
from pathlib import Path

from measuring import markdown, run_asrtie

MINUTES = 10


def main(corpus: Path, work: Path, *options: str) -> None:
    work.mkdir(parents=True, exist_ok=True)
    whole = run_asrtie(corpus, work / "whole", work / "log", *options)
    hidden = "--set", f"data.minutes={MINUTES}", "--untranscribed", str(corpus / "train")
    little = run_asrtie(corpus, work / "little", work / "log", *options, *hidden)
    rows = []
    for key in ("error_rate", "character_error_rate"):
        before, after, best = (
            row[key] for run in (little, whole) for row in run["results"] if row["set"] == "test"
        )
        rows.append([key, before, after, best, f"{(before - after) / (before - best):.0%}"])
    print(
        markdown(
            ["Test", f"{MINUTES} minutes", "And the rest untranscribed", "All transcribed", "Closed"], rows
        )
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *sys.argv[3:])
