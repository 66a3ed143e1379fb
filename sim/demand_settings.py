"""Settings of the demand estimate."""

from ..layout.section import Section


class DemandSettings(Section):
    """Settings."""
