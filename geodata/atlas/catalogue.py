"""The countries and states of the atlas, and the names they go by."""

import difflib
import json
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache

from engine.errors import InputError, Problem
from geodata.atlas.store import FOLDER

_OTHER_NAMES = {
    "United States": ("US", "USA", "United States of America"),
    "United Kingdom": ("UK", "Great Britain", "Britain"),
    "Netherlands": ("Holland",),
    "Czechia": ("Czech Republic",),
    "Turkey": ("Türkiye",),
    "South Korea": ("Republic of Korea",),
    "Ivory Coast": ("Côte d'Ivoire",),
    "United Arab Emirates": ("UAE",),
}


@dataclass(frozen=True)
class Region:
    name: str  # no two are alike
    short_name: str
    country: str  # that a state lies in; empty for a country
    number: int  # in the data files

    @property
    def title(self) -> str:
        return f"{self.short_name}, {self.country}" if self.country else self.name


def _key(name: str) -> str:
    """Without case, accents, punctuation or a leading "the"."""
    return re.sub(r"^\s*the\s|[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


@cache
def regions() -> tuple[Region, ...]:
    """In alphabetical order."""
    rows = json.loads((FOLDER / "regions.json").read_text(encoding="utf-8"))
    uses = Counter(row["name"] for row in rows)
    found = []
    for number, row in enumerate(rows):
        name = row["name"] if uses[row["name"]] == 1 else f"{row['name']} ({'state' if row['country'] else 'country'})"
        found.append(Region(name, row["name"], row["country"], number))
    return tuple(sorted(found, key=lambda region: _key(region.name)))


@cache
def _by_key() -> dict[str, list[Region]]:
    index: dict[str, list[Region]] = {}
    for region in regions():
        names = [region.name, region.short_name, region.title, *_OTHER_NAMES.get(region.name, ())]
        names += [f"{region.short_name}, {country}" for country in _OTHER_NAMES.get(region.country, ())]
        for key in set(map(_key, names)):
            index.setdefault(key, []).append(region)
    return index


def find_region(name: str) -> Region | None:
    """None if no region is called so. A name that two regions share raises `InputError`."""
    found = _by_key().get(_key(name), [])
    if len(found) > 1:
        choices = " or ".join(f'"{region.name}"' for region in found)
        raise InputError(Problem(f'More than one region is called "{name}".', f"Write {choices}."))
    return found[0] if found else None


def similar_regions(name: str) -> list[str]:
    """What a misspelt or partial name may mean, the likeliest first."""
    key, index = _key(name), _by_key()
    close = [region for match in difflib.get_close_matches(key, index, cutoff=0.75) for region in index[match]]
    partial = [region for region in regions() if len(key) > 3 and key in _key(region.short_name)]
    return list(dict.fromkeys(region.name for region in partial + close))[:3]
