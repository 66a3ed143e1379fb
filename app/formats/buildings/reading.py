"""What every step of reading one input shares: its name, the settings, and what to tell."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from roofplan.base.arrays import Flags
from roofplan.base.errors import InputError
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.limits import MAX_NESTING
from roofplan.formats.findings import Findings, Kind, counted
from roofplan.formats.tables import Texts
from roofplan.formats.text import decode

Role = Literal["buildings", "context", "obstacles", "area", "modules"]
Json = dict[str, Any]


class EmptyModelError(InputError):
    """A city model with no buildings, as a tile of forest or water is."""


@dataclass
class Reading:
    """One input being read. ``near`` is the longitude and latitude of the buildings, once known.

    ``label`` is the role, numbered if there are several such inputs. If ``surveyed``, a surface
    will give the heights, so the file needs none. ``used`` gathers the columns that were read.
    """

    role: Role
    label: str
    name: str
    settings: InputSettings
    findings: Findings
    near: tuple[float, float] | None = None
    surveyed: bool = False
    questions: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    crs_in_feet: bool = False

    def tell(self, kind: Kind, text: str) -> None:
        self.findings.add(self.label, kind, text)

    def count(self, which: Flags | int, kind: Kind, text: str, noun: str = "feature") -> None:
        self.findings.count(self.label, kind, which, text, noun)

    def note(self, notes: Texts, which: Flags, kind: Kind, text: str, *, line: str) -> None:
        """Count the flagged features, and add ``line`` to the notes of each."""
        self.count(which, kind, text)
        notes[which] += line + "\n"

    def assume(self, notes: Texts, which: Flags, guess: str, setting: str) -> None:
        """Note a ``guess`` such as "no height, so 9 m", with the setting that changes it."""
        text = f"has {guess} is assumed ({setting})"
        self.note(notes, which, "assumed", text, line=f"{guess} ({setting})")

    def leave_out(self, odd: Flags, fault: str, fix: str, among: Flags | None = None) -> None:
        """Warn of a few odd shapes. If most are odd, the fault is the file's, and it is refused."""
        if not odd.any():
            return
        if 2 * odd.sum() > (len(odd) if among is None else among.sum()):
            self.stop_if_asked()
            raise self.error(f"shape {odd.argmax()} {fault}. {fix}.")
        text = f"was left out; the first, shape {odd.argmax()}, {fault}. {fix}"
        self.count(odd, "warning", text, "shape")

    def error(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")

    def too_deep(self) -> InputError:
        return self.error(f"it is nested deeper than the limit of {MAX_NESTING}. Export it again.")

    def ask(self, text: str) -> None:
        """Put off a refusal, so that one message can name every setting that the file needs."""
        self.questions.append(text)

    def stop_if_asked(self) -> None:
        if self.questions:
            raise self.error(" Also, ".join(self.questions))

    def decode(self, data: bytes, declared: str | None = None) -> str:
        """UTF-8 is never mistaken, so input.encoding is kept for the files that need it."""
        try:
            data.decode()
            encoding = None
        except UnicodeError:
            encoding = declared or self.settings.encoding
        return decode(data, self.name, encoding, assumed=lambda text: self.tell("assumed", text))

    def check_vertices(self, count: int) -> None:
        if count > self.settings.max_vertices:
            raise self.error(
                f"it has about {count:,} vertices, and the limit is "
                f"{self.settings.max_vertices:,}. Clip or simplify it, or raise input.max_vertices."
            )

    def check_features(self, count: int, noun: str = "feature") -> None:
        """A feature, or a 3D model's face, costs about as much memory as ten vertices."""
        if count > self.settings.max_vertices // 10:
            raise self.error(
                f"it has {counted(count, noun)}, and the limit is "
                f"{self.settings.max_vertices // 10:,}, a tenth of input.max_vertices. "
                "Clip or simplify it, or raise that."
            )

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """Parsers of other libraries fail in every way on damaged content, and warn of the rest."""
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                yield
        except InputError:
            raise
        except MemoryError:
            raise self.error("it does not fit in memory. Clip it to the site.") from None
        except Exception as error:
            cause = f"no {error}" if isinstance(error, KeyError) else str(error)[:200]
            raise self.error(f"this is not valid {kind} ({cause}). Export it again.") from None


def blank(count: int) -> Texts:
    return np.full(count, "", dtype=object)
