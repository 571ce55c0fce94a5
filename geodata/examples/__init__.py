"""The built-in studies. Each of the papers' is a folder of plain tables beside a TOML file that describes it."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from engine.study import Study
from geodata.examples import district
from geodata.load import read_study

_FOLDER = Path(__file__).parent
_NAMES = ("hubei", "sichuan", "nguyen-dupuis-sizing", "nguyen-dupuis-mixed", "sioux-falls-sizing")


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    paper: tuple[str, ...]  # what its paper reports, and how to see the same

    def load(self) -> Study:
        return district.district_study() if self.name == "district" else _load(self.name)


@cache
def _about(name: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def _load(name: str) -> Study:
    about = _about(name)
    return replace(
        read_study(_FOLDER / name),
        name=about["title"],
        description=about["description"],
        caveats=tuple(about["caveats"]),
        credits=tuple(about["credits"]),
        daily=about.get("daily", False),
        model=about["model"],
        defaults=about["defaults"],
    )


EXAMPLES: dict[str, Example] = {
    name: Example(name, _about(name)["title"], tuple(_about(name)["paper"])) for name in _NAMES
}
EXAMPLES["district"] = Example("district", district.TITLE, district.PAPER)
