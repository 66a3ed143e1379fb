"""Says what is wrong with a setting, and what to write instead."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError


def explain(error: ValidationError, root: type[BaseModel]) -> str:
    """One message, for the first mistake."""
    first = error.errors()[0]
    key, model = _place(first["loc"], root)
    if first["type"] == "extra_forbidden":
        return _unknown(key, first["input"], model, root)
    reason = first["msg"].removeprefix("Value error, ").rstrip(".")
    if first["type"] == "value_error":
        return f"{key}: {reason}."
    if first["type"] == "missing":
        return f"{key} is missing. Give it a value."
    if first["type"] == "model_type":
        reason = "It should be a table of settings"
    return f"{key} cannot be {first['input']!r:.60}. {reason.replace('Input', 'It', 1)}."


def _place(location: Sequence[str | int], root: type[BaseModel]) -> tuple[str, type[BaseModel]]:
    """The dotted key, without pydantic's labels for a union's members, and the model holding it."""
    key, model = "", root
    inner: type[BaseModel] | None = root
    for part in location:
        if isinstance(part, int):
            key += f"[{part}]"
        elif inner is not None:
            key, model = f"{key}.{part}".lstrip("."), inner
            if part in model.model_fields:
                inner = section_in(model.model_fields[part].annotation)
    return key, model


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The settings record that a field's type holds, however it is wrapped."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        if isinstance(field.default, BaseModel):
            yield from _keys(type(field.default), f"{prefix}{name}.")


def _unknown(key: str, value: Any, model: type[BaseModel], root: type[BaseModel]) -> str:
    parent, _, name = key.rpartition(".")
    siblings = [f"{parent}.{field}".lstrip(".") for field in model.model_fields]
    bare = {other.rpartition(".")[2]: other for other in (*_keys(root), *siblings)}
    nearest = (
        get_close_matches(name.lower(), bare, n=1, cutoff=1)
        or get_close_matches(name.lower(), model.model_fields, n=1)
        or [field for field in model.model_fields if name.lower() in field]
        or get_close_matches(name.lower(), bare, n=1)
    )
    hint = f"Did you mean {bare[nearest[0]]}?" if nearest else "`roofplan init` lists them all."
    return f"{key} is not a {'section' if isinstance(value, dict) else 'setting'}. {hint}"
