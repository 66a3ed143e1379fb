"""What a reader tells the user besides its result."""

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["read", "assumed", "repaired", "skipped", "warning"]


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
    """Collects findings, and a hash of each input, while the inputs are read."""

    items: list[Finding] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)

    def add(self, source: str, kind: Kind, text: str) -> None:
        self.items.append(Finding(source, kind, text))

    @property
    def warnings(self) -> list[str]:
        return [str(finding) for finding in self.items if finding.kind != "read"]
