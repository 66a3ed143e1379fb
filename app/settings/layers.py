"""Settings from files, dicts and the command line, each laid over the one before."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from roofplan.base.errors import InputError
from roofplan.formats.content import read_bytes
from roofplan.formats.text import decode
from roofplan.settings.equipment import merged_with_equipment
from roofplan.settings.preset import Tree, differences, dotted_keys, merge
from roofplan.settings.record import Settings

Layer = Settings | Mapping[str, Any] | str | os.PathLike[str]
SettingsLike = Layer | Sequence[Layer] | None

_MAX_FILE_BYTES = 5_000_000


def resolve(*given: SettingsLike) -> Settings:
    """Check and merge layers: ``Settings``, TOML files, or dicts with nested or dotted keys.

    The last preset that a layer names lies under them all.
    """
    layers = _layers(given)
    trees = [_tree(layer) for layer in layers]
    preset = next((tree["preset"] for tree in reversed(trees) if "preset" in tree), "paper")
    for at, layer in enumerate(layers):
        if isinstance(layer, Settings) and layer.preset != preset:
            # What its own preset gave it must not lie over the new one.
            given_by_preset = Settings(preset=layer.preset).model_dump(exclude_unset=True)
            trees[at] = differences(trees[at], given_by_preset)
    merged = merged_with_equipment(trees)
    try:
        return Settings(**merged)
    except InputError as error:
        key = str(error).split()[0].rstrip(":").split("[")[0].split(".")
        source = next(
            (at for at, tree in zip(layers[::-1], trees[::-1], strict=True) if _has(tree, key)),
            None,
        )
        if isinstance(source, str | os.PathLike):
            raise InputError(f"{os.fspath(source)}: {error}") from None
        raise InputError(str(error)) from None


def given_keys(*given: SettingsLike) -> set[str]:
    """The dotted keys that files and dicts spell out. A ``Settings`` may hold mere defaults."""
    spelled = (layer for layer in _layers(given) if not isinstance(layer, Settings))
    return {key for layer in spelled for key in dotted_keys(_tree(layer))}


def _layers(given: Sequence[SettingsLike]) -> list[Any]:
    return [
        layer
        for one in given
        for layer in (one if isinstance(one, list | tuple) else [one])
        if layer is not None
    ]


def shortcuts(
    *, seed: int | None = None, crs: str | None = None, preset: str | None = None
) -> Tree:
    """The layer that the ``seed``, ``crs`` and ``preset`` arguments stand for."""
    given = {"seed": seed, "preset": preset, "input.crs": None if crs is None else str(crs)}
    return {key: value for key, value in given.items() if value is not None}


def parse_assignment(text: str) -> Tree:
    """``section.key=value``. The value is TOML, or else plain text; nothing unsets it."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"--set {text}: write section.key=value, such as layout.method=sweep.")
    try:
        return {key: tomllib.loads(f"value = {value}")["value"] if value else None}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if value[0] in "[{":
            raise InputError(
                f"--set {key}: this list or table is not TOML ({error}). Put text in quotes, and "
                "quote the whole option for the shell."
            ) from None
        return {key: value}


def _tree(layer: Any) -> Tree:
    if isinstance(layer, Settings):
        unstored = layer.fetch.model_dump(exclude_unset=True)
        return layer.model_dump(exclude_unset=True) | ({"fetch": unstored} if unstored else {})
    if isinstance(layer, str | os.PathLike):
        return _read(Path(layer))
    if not isinstance(layer, Mapping):
        raise InputError(f"settings cannot be {layer!r:.60}. Give Settings, a dict or a TOML file.")
    tree: Tree = {}
    for key, value in layer.items():
        branch = _tree(value) if isinstance(value, Mapping) and "." not in str(key) else value
        for part in reversed(str(key).split(".")):
            branch = {part: branch}
        tree = merge(tree, branch)
    return tree


def _read(path: Path) -> Tree:
    def refuse(_: str) -> None:
        raise InputError(f"{path} is not UTF-8, which TOML must be. Save it again as UTF-8.")

    text = decode(read_bytes(path, limit=_MAX_FILE_BYTES), str(path), assumed=refuse)
    try:
        tree = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not TOML: {error}. Correct it; `roofplan init` writes an example."
        ) from None
    for section in filter(lambda value: isinstance(value, dict), tree.values()):
        for key, value in section.items():
            if key.endswith(("file", "_dir")) and isinstance(value, str):  # relative to this file
                section[key] = str(path.parent / value)
    return tree


def _has(tree: Any, key: Sequence[str]) -> bool:
    return not key or (isinstance(tree, dict) and key[0] in tree and _has(tree[key[0]], key[1:]))
