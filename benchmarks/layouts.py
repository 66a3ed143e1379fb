"""The figures of docs/validation.md: ``python -m benchmarks.layouts``."""

from dataclasses import replace
from pathlib import Path

from benchmarks.measure import DATA
from roofplan.layout.roofs.usable import Zones
from roofplan.settings.layers import resolve
from roofplan.site.designer import Designer, set_up
from roofplan.site.inputs import Sources, read_inputs
from tests.helpers.engines import exhaustive_count
from tests.helpers.sites import den_haag, shenzhen, suzhou

UNCUT = {"max_block_m": 0, "min_modules": 1}


def modules(designer: Designer, faces: dict[str, Zones], **layout: object) -> int:
    packer = replace(designer.packer, settings=resolve({"layout": UNCUT | layout}).layout)
    return sum(len(found[0]) for seed, one in faces.items() for found in packer.layouts(one, seed))


def gains(name: str, site: dict[str, Path], every: int) -> None:
    inputs = read_inputs(Sources(**site), resolve())
    designer, roofs = set_up(inputs.scene, inputs.weather, resolve())
    faces = {
        f"0/{roof.building.id}/{face}": one
        for roof in roofs[::every]
        for face, one in enumerate(designer.zones([roof])[0])
    }
    # A pitched face has no angles to search, and its rigid lattice is placed at its best offsets.
    rigid = modules(
        designer, {seed: one for seed, one in faces.items() if one.pitched}, refine=False
    )
    rigid += sum(
        exhaustive_count(one.parts["usable"], inputs.scene.latitude)
        for one in faces.values()
        if not one.pitched
    )
    counts = [
        modules(designer, faces, refine=False),
        modules(designer, faces),
        modules(designer, faces, method="sweep"),
    ]
    cells = " | ".join(f"{count:,} ({count / rigid - 1:+.1%})" for count in counts)
    print(f"| {name}, {len(roofs[::every]):,} buildings | {rigid:,} | {cells} |")


def main() -> None:
    print("| Site | Exhaustive lattice | GA, rigid | GA, refined | Sweep, refined |")
    gains("Shenzhen", shenzhen(DATA), 1)
    gains("Suzhou", suzhou(DATA), 10)
    gains("Den Haag", den_haag(DATA), 1)


if __name__ == "__main__":
    main()
