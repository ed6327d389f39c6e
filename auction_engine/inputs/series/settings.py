"""The keys that describe a series."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt

from auction_engine.inputs.case import NotNegative, TableSettings, named_file

MAX_HOURS = 10 * 8784


class SeriesSettings(TableSettings):
    """`peak_mw` scales the series so that its highest modelled value is that."""

    skip_hours: Annotated[StrictInt, Field(ge=0, le=MAX_HOURS)] = 0
    peak_mw: NotNegative | None = None
    gaps: Literal["error", "interpolate", "previous", "skip"] = "error"
    repeated: Literal["error", "mean", "sum"] = "error"
    stamps: Literal["start", "end"] | None = Field(default=None, description="Which end of its interval a stamp names.")
    step_minutes: Annotated[StrictInt, Field(ge=1, le=60)] | None = Field(
        default=None, description="How long a row lasts, where the file's times do not show it."
    )


SeriesFile = Annotated[SeriesSettings, BeforeValidator(named_file, json_schema_input_type=SeriesSettings | str)]
"""A table. A bare file name will do."""

Values = NotNegative | Annotated[list[NotNegative], Field(min_length=1, max_length=MAX_HOURS)]
Hourly = Annotated[
    Values | SeriesSettings, BeforeValidator(named_file, json_schema_input_type=Values | SeriesSettings | str)
]
"""One value for every hour, a list of values that repeats, or a table."""
