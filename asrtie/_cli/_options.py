"""Options that several commands share.

A group of options reaches its command as one argument, so an option that joins a group reaches every
command that has the group.
"""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from asrtie._errors import UsageError
from asrtie._executor import MAX_JOBS
from asrtie._experiment import optional
from asrtie._plugins import supplying
from asrtie._resources import pack_codes

if TYPE_CHECKING:
    from asrtie._corpus import Reading
    from asrtie._language import Spelling

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path)


class Pronouncing(NamedTuple):
    lang: str
    units: str
    stress: Path | None
    rules: Path | None
    lexicon: Path | None

    def spelling(self, graphemes: bool = False) -> "Spelling":
        from asrtie._language import Spelling
        from asrtie._language.rules import read_rules

        rules = read_rules(self.rules) if self.rules else None
        return Spelling(self.lang, self.units, rules, graphemes=graphemes, stress=self.stress)


def _reading(**values: Any) -> "Reading":
    from asrtie._corpus import Reading  # spares --help the readers of every layout

    return Reading(**values)


def _names(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(",") if name.strip())


def _supply(context: click.Context, option: click.Parameter, files: tuple[Path, ...]) -> None:
    context.with_resource(supplying(files))


def _assignments(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    settings = {}
    for assignment in values:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise UsageError(f"--set {assignment}: write KEY=VALUE, as in --set systems=tri.")
        settings[key.strip()] = value
    return settings


def _group(argument: str, make: Callable[..., object], options: Mapping[str, Decorator]) -> Decorator:
    """Adds the options, each under the name of its value. The command gets `make` of those values."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def grouped(**values: Any) -> Any:
            made = make(**{name: values.pop(name) for name in options})
            return command(**values, **{argument: made})

        decorated: Callable[..., Any] = grouped
        for option in reversed([*options.values()]):
            decorated = option(decorated)
        return decorated

    return decorate


_CORPUS: dict[str, Decorator] = {
    "tiers": click.option(
        "--tiers",
        multiple=True,
        callback=_names,
        metavar="NAME,...",
        help="The tiers of TextGrid and ELAN files that hold speech; * is a wildcard.",
    ),
    "suffix": click.option(
        "--suffix", default="", metavar="END", help="How the transcripts' names end, as in .mb.cleaned."
    ),
    "speaker": click.option(
        "--speaker",
        default="",
        metavar="PATTERN|N",
        help="Where an audio file's name gives its speaker, as in '{speaker}_*'; or its first N characters.",
    ),
    "allow_pipes": click.option("--allow-pipes", is_flag=True, help="Run the shell commands in wav.scp."),
}
_LANGUAGE: dict[str, Decorator] = {
    "lang": click.option(
        "--lang",
        default="",
        metavar="L",
        help=f"A language pack: {', '.join(pack_codes())}, or your own FILE.py.",
    ),
    "units": click.option("--units", default="", metavar="U", help="Which of the pack's sets of units."),
    "stress": click.option("--stress", type=PATH, metavar="FILE", help="A stress dictionary, for ru."),
    "rules": click.option("--rules", type=PATH, metavar="FILE", help="A table of spelling rules."),
    "lexicon": click.option(
        "--lexicon", type=PATH, metavar="FILE", help="Pronunciations; these come before a pack or rules."
    ),
}
# The setting that each option of `run`, `train` and `adapt` stands for.
_SETTINGS = {
    "tiers": "data.tiers",
    "suffix": "data.suffix",
    "speaker": "data.speaker",
    "lang": "lang.language",
    "units": "lang.units",
    "stress": "lang.stress",
    "rules": "lang.rules",
    "lexicon": "lang.lexicon",
    "text": "lang.text",
    "encoder": optional.KEY,
    "untranscribed": optional.UNTRANSCRIBED,
}


def as_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that options stand for. That of an option which was left out is empty."""
    return {_SETTINGS[name]: "" if v is None else v for name, v in values.items() if name in _SETTINGS}


text_option = click.option(
    "--text",
    multiple=True,
    type=PATH,
    metavar="FILE",
    help="Plain text for the language model to learn from too; give it again for several.",
)
encoder_option = click.option(
    "--encoder",
    default="",
    callback=lambda context, option, value: value and optional.encoder_setting(value),
    metavar="NAME|DIR",
    help="A pretrained encoder, such as openai/whisper-small, for the system `encoder`.",
)
moved_encoder_option = click.option(
    "--encoder", default="", metavar="NAME|DIR", help="Where the model's encoder is, if it has moved."
)
_untranscribed_option = click.option(
    "--untranscribed",
    type=PATH,
    metavar="DIR",
    help="Audio files of any length, with no transcripts, for the system `selftrain` to learn from too.",
)
corpus_options = _group("reading", _reading, _CORPUS)
language_options = _group("pronouncing", Pronouncing, _LANGUAGE)
training_options = _group(
    "settings",
    lambda **values: as_settings(values),
    _LANGUAGE | {"text": text_option, "encoder": encoder_option, "untranscribed": _untranscribed_option},
)
set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    callback=_assignments,
    metavar="KEY=VALUE",
    help="A setting, as in seed=1.",
)
formats_option = click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(["textgrid", "eaf", "ctm", "csv", "json", "srt", "vtt"], case_sensitive=False),
    help="What to write; give it again for several.  [textgrid]",
)
jobs_option = click.option(
    "--nj", type=click.IntRange(1, MAX_JOBS), metavar="N", help="Parallel jobs.  [the CPUs allotted]"
)
upsampling_option = click.option(
    "--allow-upsampling", is_flag=True, help="Accept audio sampled below the model's rate."
)
lexicon_option = click.option(
    "--lexicon", type=PATH, metavar="FILE", help="More pronunciations; these come first."
)
plugin_option = click.option(
    "--plugin",
    multiple=True,
    type=PATH,
    callback=_supply,
    expose_value=False,
    metavar="FILE.py",
    help="The code of a user's own pack or extractor that the model needs.",
)
