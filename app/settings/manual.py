"""The settings in words: the file that ``init`` writes, and the page in the docs."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from roofplan.settings.record import Settings

_NEXT_LINE = "\n#"
_HEADER = """\
# roofplan settings, for --config. Every line shows its default: remove the # to change it.
# "Miao et al." is the paper whose method roofplan follows.
"""
_PRESET_NOTE = "# Values below are the preset's, and the sources named are those of paper's."
_PAGE_HEADER = """\
# Settings

Give settings in a TOML file with `--config FILE` (`roofplan init` writes one), or one at a time
with `--set section.key=value`, which wins over the file. An empty value, as in `--set pv.albedo=`,
unsets an optional setting. An unknown key is refused with the nearest known one. A path in a file
is relative to that file. In Python, pass `settings=` a dict, a path or a `Settings`.

"Miao et al." is the paper named in [the method](method.md). `make docs` writes this page.
"""


def commented_toml(start: Settings) -> str:
    """Every setting as ``start`` has it, commented out but for a market's preset."""
    lines = [_HEADER]
    for name, section in _sections(start):
        if name:
            lines += [f"\n[{name}]", *_comment(_summary(section)), ""]
        for key, text, default in _entries(section):
            line = {None: [f"# {key} is unset."], "": []}.get(default, [f"#{key} = {default}"])
            if key == "preset" and not name and start.preset != "paper":
                line = [f"preset = {default}", _PRESET_NOTE]
            lines += [*_comment(text), *line, ""]
    return "\n".join(lines)


def markdown_page() -> str:
    lines = [_PAGE_HEADER]
    for name, section in _sections(Settings()):
        if name:
            lines += [f"## `[{name}]`", "", _summary(section), ""]
        lines += ["| Setting | Default | Meaning |", "|---|---|---|"]
        for key, text, default in _entries(section):
            one_line = " ".join((default or "").replace(_NEXT_LINE, " ").split())
            shown = {None: "unset", "": "below"}.get(default, f"`{one_line}`")
            lines.append(f"| `{key}` | {shown} | {text.replace('|', '&#124;')} |")
        lines.append("")
    return "\n".join(lines)


def _sections(defaults: Settings) -> Iterator[tuple[str, BaseModel]]:
    yield "", defaults
    yield from ((name, value) for name, value in defaults if isinstance(value, BaseModel))


def _summary(section: BaseModel) -> str:
    return " ".join((type(section).__doc__ or "").split("\n\n")[0].split())


def _entries(section: BaseModel) -> Iterator[tuple[str, str, str | None]]:
    """Key, meaning and default. The default is None if unset, and empty for a table's heading."""
    values = section.model_dump(mode="json")
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        if not isinstance(value, BaseModel):
            yield key, _describe(field), None if value is None else as_toml(values[key])
        elif not isinstance(section, Settings):  # a table within a section gets dotted keys
            yield f"{key}.*", _describe(field), ""
            for name, text, default in _entries(value):
                yield f"{key}.{name}", text, default


def _describe(field: FieldInfo) -> str:
    text = " ".join((field.description or "").split())
    members = (field.annotation, *get_args(field.annotation))
    choices = [c for one in members if get_origin(one) is Literal for c in get_args(one)]
    return f"{text} One of {', '.join(map(as_toml, choices))}." if choices else text


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")


def as_toml(value: Any, *, wrap: bool = True) -> str:
    """``wrap`` gives each table of a list a line of its own, commented out."""
    if isinstance(value, dict):
        pairs = (f"{k} = {as_toml(v)}" for k, v in value.items() if v is not None and v != [])
        return "{" + ", ".join(pairs) + "}"
    if wrap and isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return (
            "[" + "".join(f"{_NEXT_LINE}    {as_toml(item)}," for item in value) + f"{_NEXT_LINE}]"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
