"""Puts the page's files and a study's data together."""

import base64
import hashlib
import json
from html import escape
from importlib.metadata import version
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from roofplan.reporting.assumptions import assumptions
from roofplan.reporting.bills_section import bill_sections
from roofplan.reporting.maps import with_flat_maps
from roofplan.reporting.payload import packed
from roofplan.reporting.registry import added_sections
from roofplan.reporting.roofs_section import with_roofs
from roofplan.reporting.sheet_data import sheet_data
from roofplan.reporting.site_data import site_data
from roofplan.reporting.study_data import (
    building_data,
    choice_data,
    listed_buildings,
    smaller_data,
    yearly_data,
)
from roofplan.settings.layers import resolve
from roofplan.site.choice.books import customers_of
from roofplan.study.contents import REPORT
from roofplan.study.files import has_file, read_file, write_file
from roofplan.study.site_model import SiteModel
from roofplan.study.tariff_files import stored_rates

_PAGE, _VENDOR = (Path(__file__).parent / name for name in ("page", "vendor"))


def write_report(folder: Path) -> None:
    write_file(folder, REPORT, report_html(folder))


def report_html(folder: Path) -> str:
    summary = read_file(folder, "summary.json")
    modules = {
        path.stem: f"data:text/javascript;base64,{_base64(path.read_bytes())}"
        for path in sorted(_PAGE.glob("*.js"))
    }
    scripts = {
        "libraries": _text(_VENDOR, "three.min.js", "plot.min.js"),
        "imports": json.dumps({"imports": modules}),
        "start": 'import "main";',
    }
    # The page's policy lets these run and no other inline script, and forbids every request.
    digests = (_base64(hashlib.sha256(text.encode()).digest()) for text in scripts.values())
    return Template(_text(_PAGE, "report.html")).substitute(
        scripts,
        allowed=" ".join(f"'sha256-{digest}'" for digest in digests),
        styles=_text(_PAGE, "page.css", "viewer.css", "blocks.css", "adapt.css", "sheets.css"),
        font=_base64((_VENDOR / "inter.woff2").read_bytes()),
        licences=escape(_text(_VENDOR, "LICENSES.txt"), quote=False),
        version=version("roofplan"),
        totals="{modules:,} modules, {capacity_kw:,.0f} kW, fit on {buildings_with_modules:,} of "
        "{buildings:,} buildings.".format_map(summary),
        data=packed(_data(folder, summary)),
    )


def _data(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """Whatever this kind of study has. The page leaves out the parts that get nothing."""
    last, caveat = with_roofs(assumptions(summary, stored_rates(folder)), folder, summary)
    data: dict[str, Any] = {
        "summary": summary,
        "caveat": caveat,
        "sections": [
            *bill_sections(folder, summary),
            *map(with_flat_maps, added_sections(folder)),
            *last,
        ],
    }
    if has_file(folder, "scene.parquet"):
        model = SiteModel.of(folder)
        buildings, data["site"] = model.buildings, site_data(model)
        if summary["modules"]:
            data["sheets"] = sheet_data(model)
    else:
        buildings = listed_buildings(folder, summary)
    data["buildings"] = building_data(buildings)
    ids = pd.Index(buildings["building_id"])
    finance = resolve(summary["settings"]).finance
    if has_file(folder, "plans.json"):
        data["smaller"] = smaller_data(folder, ids)
        data |= choice_data(folder, ids, finance)
    if summary["kind"] == "plan" and summary["modules"]:
        limits_kw = [one.limit_kw(finance) for one in customers_of(buildings)]
        data["yearly"] = yearly_data(folder, ids, data["smaller"], np.array(limits_kw))
    return data


def _text(folder: Path, *names: str) -> str:
    return "".join((folder / name).read_text("utf-8") for name in names)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
