"""Runs docs/tutorial.md as its reader would, with the roofplan of the Python that runs this.

A block with a title is saved as that file, and each line of an ``sh`` block is run. A ``text``
block quotes lines that the commands before it print.
"""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?")
_TOLERANCE = 1e-3  # another processor rounds a little differently

Watcher = Callable[[str, Path], None]


def follow(folder: Path, watch: Watcher = lambda command, folder: None) -> list[tuple[str, str]]:
    """Each quoted block, with what was printed in its place. ``watch`` runs after each command."""
    quotes, printed, plans = [], "", {}
    for language, title, body in _BLOCK.findall(PAGE.read_text("utf-8")):
        if title:
            (folder / title).write_text(body, "utf-8")
        elif language == "text":
            quotes.append((body, _counterpart(body, printed)))
        elif language == "sh":
            printed = ""
            for command in body.replace("\\\n", "").splitlines():
                if command.startswith("cd "):
                    folder /= command.removeprefix("cd ")
                    continue
                printed += _run(command, folder)
                plans[command.split()[1]] = _results(folder / "study")
                watch(command, folder)
        else:
            sys.exit(f"The tutorial has a {language} block that nothing runs.")
    _check_story(plans["plan"], plans["select"], plans["simulate"])
    return quotes


def _run(command: str, folder: Path) -> str:
    print("$", command, flush=True)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "120", "PYTHONUTF8": "1"}
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(f"It failed with exit code {done.returncode}:\n{done.stderr}")
    return done.stdout


def _counterpart(quote: str, printed: str) -> str:
    """The printed lines that have the words of the quoted ones, whatever their numbers."""
    by_words = {_words(line): line.rstrip() for line in printed.splitlines()}
    found = []
    for line in quote.splitlines():
        if _words(line) not in by_words:
            sys.exit(f"The tutorial quotes\n{line}\nbut the output is\n{printed}")
        indent = line[: len(line) - len(line.lstrip())]
        found.append(f"{indent}{by_words[_words(line)].lstrip()}\n")
    return "".join(found)


def _words(line: str) -> str:
    return " ".join(_NUMBER.sub("#", line).split())


def _numbers(text: str) -> list[float]:
    return [float(number.replace(",", "")) for number in _NUMBER.findall(text)]


def _results(study: Path) -> dict[str, float]:
    """The value of building everything, and the figures of the last plan for value."""
    if not study.exists():
        return {}
    whole = json.loads((study / "summary.json").read_text("utf-8"))
    best = json.loads((study / "plans.json").read_text("utf-8"))[-1]
    sizes = dict(zip(best["building_ids"], best["sizes"], strict=True))
    school = sizes.pop("school", 0)
    return {"all": whole["npv"], "best": best["npv"], "school": school, "rest": sum(sizes.values())}


def _check_story(
    planned: dict[str, float], rated: dict[str, float], edited: dict[str, float]
) -> None:
    claims = {
        "building everything seems to pay": planned["all"] > 0,
        "building everything now loses money": rated["all"] < 0,
        "the best roofs still pay": rated["best"] > 0 and edited["best"] > 0,
        "money moves from the school to other roofs": rated["school"]
        and edited["rest"] > rated["rest"],
    }
    if untrue := [claim for claim, holds in claims.items() if not holds]:
        sys.exit(f"The tutorial says what is no longer true: {'; '.join(untrue)}.")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        quotes = follow(Path(scratch))
    for quoted, printed in quotes:
        pairs = zip(_numbers(quoted), _numbers(printed), strict=True)
        if not all(math.isclose(*pair, rel_tol=_TOLERANCE) for pair in pairs):
            sys.exit(f"The tutorial quotes\n{quoted}but gets\n{printed}Run `make pictures`.")
    print("The tutorial runs, and prints what it quotes.")


if __name__ == "__main__":
    main()
