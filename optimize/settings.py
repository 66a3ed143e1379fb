"""Settings of money and selection."""

from ..layout.section import Section


class FinanceSettings(Section):
    """Settings."""


class SelectionSettings(Section):
    """Settings."""
