"""How buildings are read."""

from ...layout.section import Section


class InputSettings(Section):
    """How the buildings, context and obstacles are read."""

    crs: str | None = None
    """The coordinate system of files that state none, such as "EPSG:32650"."""
