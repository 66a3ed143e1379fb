"""How metered demand is read."""

from typing import Literal

from pydantic import Field

from roofplan.base.section import Section


class LoadsSettings(Section):
    """What a file of metered demand does not say for itself. These apply to every such file."""

    unit: Literal["kWh", "kW", "Wh", "W", "MWh", "MW"] | None = None
    """Energy in each interval, or mean power over it. Unset: the unit in the table or the file's
    name; hourly rows with none are kWh."""

    timezone: str | None = None
    """The clock of stamps that carry no offset: "UTC", "+08:00" or a name such as "Europe/Berlin".
    Unset: local time."""

    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a stamp marks. Unset: the start, unless the table shows the end."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year. Unset: told from the dates."""

    cumulative: bool | None = None
    """Whether the values are a meter's running total. Unset: they are not, and values that keep
    rising are refused."""

    min_coverage: float = Field(default=0.9, gt=0, le=1)
    """The least share of the year's hours that must have readings. The other hours follow the
    estimate, scaled to the readings (assumption)."""

    align: Literal["weekday", "date"] = "weekday"
    """What a day keeps in the study year: its weekday, by moving a few days, or its date, which
    suits weather from the same year as the readings."""

    applies_to: str | None = None
    """The building id or the use of a series that names neither. Unset: from the file's name."""

    time_column: str | None = None
    """The column of time stamps. Unset: found by name or content."""

    id_column: str | None = None
    """The column of building ids or uses in a long table. Unset: found by name."""

    value_column: str | None = None
    """The column of readings in a long table or a single series, or several to add, as in
    "T1 + T2". Unset: found by name."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark. Unset: told from the numbers."""

    encoding: str | None = None
    """The encoding of a file that is not Unicode, such as "cp1252". Unset: the likeliest."""
