"""How metered demand is read."""

from ...layout.section import Section


class LoadsSettings(Section):
    """Settings."""
