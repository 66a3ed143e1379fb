"""What the commands that start from a study share: their settings, and where they write."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from roofplan.base.errors import InputError
from roofplan.command.saving import destination, input_paths, names_in
from roofplan.reporting.writer import write_report
from roofplan.settings.layers import SettingsLike, resolve
from roofplan.settings.preset import FINER_PRICES, Tree, differences, dotted_keys, preset_tree
from roofplan.settings.record import Settings, replaced
from roofplan.study.contents import expected_files
from roofplan.study.draft import migrate
from roofplan.study.folder import replacing
from roofplan.study.study import Study, check_current

_SIMULATED = (
    *("input", "surface", "weather", "loads"),
    *("roof", "module", "inverter", "layout", "pv", "demand"),
)
_CHOSEN = ("finance", "selection")


def later_settings(
    study: Study, *given: SettingsLike, command: str, may_change: Collection[str] = ()
) -> Settings:
    """The study's settings under ``given``.

    A change to a section that made the study is refused, unless ``may_change`` holds it or its
    dotted key. Other commands' sections pass, so that one settings file serves them all.
    """
    new = resolve(_open_to_a_preset(study.settings), *given)
    if new.input.height_unit in (None, "m") and _read_in_metres(study):
        # Version 1's default was "m", which its studies and its full settings files state.
        new = replaced(new, {"input.height_unit": study.settings.input.height_unit})
    if new.preset != study.settings.preset and not set(_CHOSEN) <= set(may_change):
        raise InputError(
            f"preset needs new plans, which {command} does not make. Run `roofplan select "
            f"--preset {new.preset}` first."
        )
    finer = (
        f"finance.{FINER_PRICES[key]}" for key in FINER_PRICES if f"finance.{key}" in may_change
    )
    may_change = (*may_change, *finer)
    for section in (*_SIMULATED, *_CHOSEN):
        before, after = getattr(study.settings, section), getattr(new, section)
        for key, value in before:
            if getattr(after, key) == value or {section, f"{section}.{key}"} & set(may_change):
                continue
            need, fix = (
                ("a new simulation", "plan") if section in _SIMULATED else ("new plans", "select")
            )
            raise InputError(
                f"{section}.{key} needs {need}, which {command} does not make. Leave it as the "
                f"study has it, or run `roofplan {fix}` with it."
            )
    return new


def _read_in_metres(study: Study) -> bool:
    """With no unit set, the reader warns if it finds that the heights are in another."""
    if unit := study.settings.input.height_unit:
        return unit == "m"
    return not any("heights are read in" in text for text in study.summary["warnings"])


def preset_warnings(study: Study, new: Settings) -> list[str]:
    """Where a stored study does not follow the preset that it has just been given."""
    wanted = Settings(preset=new.preset).model_dump(mode="json")
    unlike = differences(new.model_dump(mode="json"), wanted)
    market = set(dotted_keys(preset_tree(new.preset) or preset_tree(study.settings.preset)))
    simulated = [
        key for key in dotted_keys(unlike) if key in market and key.split(".")[0] in _SIMULATED
    ]
    own = _own(study.settings)["finance"].keys() & unlike.get("finance", {})
    kept = [
        key
        for key, value in study.settings.finance
        if key in own and getattr(new.finance, key) == value
    ]
    warnings = []
    if simulated:
        sections = ", ".join(dict.fromkeys(f"[{key.split('.')[0]}]" for key in simulated))
        warnings.append(
            f"preset: {new.preset}'s values for {sections} need a new simulation, so the study "
            f"keeps its own. Run `roofplan {study.summary['kind']} --preset {new.preset}` for them."
        )
    if kept:
        old_currency = study.settings.finance.currency
        unit = f", given in {old_currency}," if old_currency != new.finance.currency else ""
        names = ", ".join(f"finance.{key}" for key in kept)
        warnings.append(f"preset: the study's own settings{unit} lie over {new.preset}: {names}.")
    return warnings


def _own(settings: Settings) -> Tree:
    """The money and selection settings that differ from their preset's, and so are the user's.

    A study stores every key, so one that was set to the preset's value counts as the preset's.
    """
    stored, preset = (
        one.model_dump(mode="json") for one in (settings, Settings(preset=settings.preset))
    )
    own = {section: differences(stored[section], preset[section]) for section in _CHOSEN}
    for price, finer in FINER_PRICES.items():
        if settings.preset != "paper" and price in own["finance"] and stored["finance"][finer]:
            own["finance"][finer] = stored["finance"][finer]  # or the price would set it aside
    return own


def _open_to_a_preset(settings: Settings) -> Tree:
    return settings.model_dump(mode="json") | _own(settings)


def target_of(study: Study, out: str | os.PathLike[str] | None) -> Path:
    return study.path if out is None else destination(out)


@contextmanager
def revised(
    study: Study, target: Path, *, drop: Collection[str], inputs: Any = ()
) -> Iterator[Path]:
    """The study less ``drop``, which becomes ``target`` if the block ends well.

    An edited file stops the command here, unless it is in ``drop``. ``inputs`` are as for
    ``creating``.
    """
    # The study has its own copy of the files that it was made from.
    stored = input_paths(study.settings)
    paths = [path for path in input_paths(inputs) if path not in stored]
    expected = expected_files(study.summary["kind"], names_in(target, paths))
    adds = [name for name in expected if name in drop]
    with replacing(target, source=study.path, drop=drop, adds=adds, inputs=paths) as folder:
        check_current(study)
        yield folder
        check_current(study)
        migrate(folder)
        write_report(folder)
