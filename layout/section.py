"""The base of every stage's settings record."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A frozen group of settings.

    The string under each field is its documentation: ``roofplan init`` and the settings page are
    made from it. It gives the unit, and the default's source or the word "assumption".
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
