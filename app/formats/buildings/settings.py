"""How buildings are read."""

from ...layout.section import Section


class InputSettings(Section):
    """Settings."""
