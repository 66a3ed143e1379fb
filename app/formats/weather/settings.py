"""How weather is read."""

from ...layout.section import Section


class WeatherSettings(Section):
    """Settings."""
