"""What a reader tells the user besides its result."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from roofplan.base.arrays import Flags

Kind = Literal["read", "assumed", "repaired", "skipped", "warning"]

# How a step reports to its reader: with the kind, or with a text whose kind is settled.
Tell = Callable[[Kind, str], None]
Say = Callable[[str], None]

_PLURALS = {"is": "are", "has": "have", "was": "were"}


@dataclass(frozen=True)
class Finding:
    """One line of ``roofplan check``. Every kind but ``read`` is also a warning of the study.

    ``source`` is the input's role, such as "buildings" or "weather". ``text`` holds its own count
    and no folder names, so that a study is the same wherever its inputs lay.
    """

    source: str
    kind: Kind
    text: str

    def __str__(self) -> str:
        return f"{self.source}: {self.text}"


@dataclass
class Findings:
    """Collects findings, and each input's hash and credit, while the inputs are read."""

    items: list[Finding] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)
    credits: dict[str, str] = field(default_factory=dict)

    def add(self, source: str, kind: Kind, text: str) -> None:
        self.items.append(Finding(source, kind, text))

    def count(
        self, source: str, kind: Kind, which: Flags | int, text: str, noun: str = "feature"
    ) -> None:
        """Say ``text`` of the flagged things, or of that many, if any. ``said_of`` words it."""
        if count := int(np.sum(which)):
            self.add(source, kind, said_of(count, noun, text))

    def withdraw(self, pattern: str) -> None:
        """Take back the guesses that match, once a better input has made them untrue."""
        self.items = [
            one for one in self.items if one.kind != "assumed" or not re.search(pattern, one.text)
        ]

    @property
    def provenance(self) -> dict[str, dict[str, str]]:
        """What a study's summary says of its inputs."""
        credits = {"credits": dict(sorted(self.credits.items()))} if self.credits else {}
        return {"input_sha256": dict(sorted(self.sha256.items())), **credits}

    @property
    def warnings(self) -> list[str]:
        return [str(finding) for finding in self.items if finding.kind != "read"]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def said_of(count: int, noun: str, predicate: str) -> str:
    """A sentence such as "3 trees have no height", from one that is written for a single thing.

    Only the predicate's first "is", "has" or "was" follows the count.
    """
    if count != 1:
        predicate = re.sub(r"\b(is|has|was)\b", lambda verb: _PLURALS[verb[0]], predicate, count=1)
    return f"{counted(count, noun)} {predicate}"
