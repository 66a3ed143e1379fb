"""A building as the designer takes it, and the modules that it gets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.packing.modules import Array
from roofplan.layout.packing.packer import Layout
from roofplan.layout.roofs.usable import Zones
from roofplan.layout.scene.records import Building
from roofplan.sim.pv.system import Yield

_ROUNDING_M = 0.002


@dataclass(frozen=True, eq=False)
class Roof:
    """A building with what stands on it. ``demand_kwh`` is there for the objective "npv" only.

    ``given`` are the user's own modules. With ``packed_before`` they may be unedited.
    """

    building: Building
    obstacles: Sequence[shapely.Polygon]
    demand_kwh: Floats | None = None
    given: "Design | None" = None
    packed_before: bool = False


@dataclass(frozen=True, eq=False)
class Design:
    """A building's modules, the position of each array's face, and a note on what is missing.

    ``sized`` is what ``sizes`` gives, if there is more than one size. The next three have a value
    for each module too: its row among the given modules, the id of its string or "", and its turn
    along that string from 1, or 0. ``unstrung`` counts modules that fitted in no string.
    """

    arrays: tuple[Array, ...] = ()
    faces: tuple[int, ...] = ()
    note: str = ""
    sized: Ints | None = None
    drawn: Ints | None = None
    string_ids: NDArray[Any] | None = None
    turns: Ints | None = None
    unstrung: int = 0

    def __len__(self) -> int:
        return sum(map(len, self.arrays))

    @classmethod
    def of(cls, layouts: dict[int, Layout]) -> Self:
        placed = [(array, face) for face, layout in layouts.items() for array in layout]
        return cls(tuple(array for array, _ in placed), tuple(face for _, face in placed))

    @property
    def sizes(self) -> Ints:
        """For each module, array after array, the smallest size that holds it, from 1."""
        return np.ones(len(self), np.int64) if self.sized is None else self.sized

    @property
    def size_count(self) -> int:
        return int(self.sizes.max(initial=0))

    @property
    def corners(self) -> Floats:
        return np.concatenate([np.empty((0, 4, 3)), *(array.corners for array in self.arrays)])

    @property
    def module_faces(self) -> Ints:
        return np.repeat(self.faces, [len(array) for array in self.arrays])

    def strings(self) -> list[Ints]:
        """The modules of each string in turn, by rising size and then by place."""
        if self.string_ids is None or self.turns is None:
            return []
        members: dict[str, list[int]] = {}
        for module in np.argsort(self.sizes, kind="stable").tolist():
            members.setdefault(self.string_ids[module], []).append(module)
        strings = [np.array(modules) for name, modules in members.items() if name]
        return [string[np.argsort(self.turns[string], kind="stable")] for string in strings]

    def with_note(self, note: str) -> "Design":
        return replace(self, note="; ".join(filter(None, (self.note, note))))

    def with_sizes(self, sizes: Ints) -> "Design":
        """Sizes in the order of the given numbers, counted from 1 without gaps."""
        return replace(self, sized=np.unique(sizes, return_inverse=True)[1] + 1)

    def of_size(self, size: int) -> "Design":
        return self.keep(self.sizes <= size)

    def keep(self, wanted: Flags) -> "Design":
        """Only the wanted modules. An array or a size with none of them goes."""
        array_ends = np.cumsum([len(array) for array in self.arrays])
        masks = np.split(wanted, array_ends[:-1])
        left = [at for at, mask in enumerate(masks) if mask.any()]
        arrays = tuple(self.arrays[at].keep(masks[at]) for at in left)
        faces = tuple(self.faces[at] for at in left)
        drawn, string_ids, turns = (
            None if values is None else values[wanted]
            for values in (self.drawn, self.string_ids, self.turns)
        )
        kept = replace(
            self, arrays=arrays, faces=faces, drawn=drawn, string_ids=string_ids, turns=turns
        )
        return kept.with_sizes(self.sizes[wanted])

    def is_like(self, other: "Design") -> bool:
        """Whether the modules, sizes and strings are the same, but for order and rounding."""
        if len(self) != len(other):
            return False
        distance_m, twin = KDTree(other.corners.reshape(-1, 12)).query(self.corners.reshape(-1, 12))
        return bool(
            (distance_m < _ROUNDING_M).all()
            and len(np.unique(twin)) == len(twin)
            and (self._labels() == other._labels()[twin]).all()
        )

    def _labels(self) -> NDArray[Any]:
        mountings = [array.mounting for array in self.arrays for _ in range(len(array))]
        strings = [[""] * len(self), [0] * len(self)]
        if self.string_ids is not None:
            strings = [self.string_ids.tolist(), np.asarray(self.turns).tolist()]
        return np.array([mountings, self.sizes.tolist(), *strings], object).T


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that is found for one building, and the ``seconds`` that each step took.

    ``result`` is the whole design's yield. ``smaller`` has that of each other size, from size 1.
    """

    zones: list[Zones]
    design: Design
    result: Yield | None
    seconds: dict[str, float] = field(default_factory=dict)
    smaller: tuple[Yield, ...] = ()
