"""Renews the pictures and the quoted figures of docs/tutorial.md: `make pictures`."""

import io
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image
from tutorial import PAGE, follow

import roofplan
from helpers.browser import chromium, opened

IMAGES = PAGE.parent / "images"
_WINDOW = (1200, 830)
_MARGIN = 12
_COLOURS = 128
_PLAN = "pilot/npv"


def save(png: bytes, name: str) -> None:
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    if name.endswith(".jpg"):
        picture.save(IMAGES / name, quality=82, optimize=True)
    else:
        picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(IMAGES / name, optimize=True)


def first_screen(report: Path) -> None:
    with chromium() as browser, opened(browser, report, webgl=True, size=_WINDOW) as page:
        page.wait_for_timeout(2000)  # for the first frame
        save(page.screenshot(), "report.jpg")


def first_charts(report: Path, section: str) -> None:
    with chromium() as browser, opened(browser, report, size=_WINDOW) as page:
        left, right = (page.locator(f"#{section} figure").nth(n).bounding_box() for n in (0, 1))
        height = max(left["height"], right["height"]) + 2 * _MARGIN
        row = {"x": 0, "y": left["y"] - _MARGIN, "width": _WINDOW[0], "height": height}
        save(page.screenshot(full_page=True, clip=row), f"{section}.png")


def main() -> None:
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    before, after = figure.subplots(1, 2)

    def draw(command: str, folder: Path) -> None:
        study = folder / "study"
        if command.startswith("roofplan plan"):
            first_screen(study / "report.html")
            first_charts(study / "report.html", "energy")
        elif command.startswith("roofplan select"):
            first_charts(study / "report.html", "money")
            roofplan.load(study).plot(plan=_PLAN, ax=before).set_title("Before")
        elif command.startswith("roofplan simulate"):
            roofplan.load(study).plot(plan=_PLAN, ax=after).set_title("After")

    with tempfile.TemporaryDirectory() as scratch:
        quotes = follow(Path(scratch), draw)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=110)
    save(png.getvalue(), "edit.png")

    text = PAGE.read_text("utf-8")
    for quoted, printed in quotes:
        text = text.replace(f"```text\n{quoted}```", f"```text\n{printed}```")
    PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
