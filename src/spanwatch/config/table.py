"""What every table of the TOML file is built from."""

from typing import Annotated

from msgspec import Meta, Struct

Positive = Annotated[float, Meta(gt=0)]
Text = Annotated[str, Meta(min_length=1)]
Rating = Annotated[float, Meta(gt=0, le=50_000, description="amperes per phase")]
Month = Annotated[int, Meta(ge=1, le=12)]


class SettingsTable(Struct, frozen=True, kw_only=True):
    """A table of the TOML file."""
