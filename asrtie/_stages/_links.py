"""The types of the settings that name an earlier stage."""

from typing import Annotated

from asrtie._experiment import SYSTEM, Link

DataStage = Annotated[str, Link("data")]
LangStage = Annotated[str, Link("lang")]
FeaturesStage = Annotated[str, Link("features")]
StatsStage = Annotated[str, Link("stats")]
SystemStage = Annotated[str, Link(SYSTEM)]
StoredStage = Annotated[str, Link("stored")]
