"""Which file of a bundle holds which table."""

import re

from engine.errors import InputError, Problem
from geodata.bundle import Bundle, File
from geodata.findings import Findings, listed

_NAMES = {
    "nodes": {"nodes", "node"},
    "links": {"links", "link", "edges", "roads"},
    "demand": {"demand", "demands", "trips", "od"},
    "technologies": {"technologies", "technology"},
}
_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_NEEDED = {"links": "from, to and length_km", "demand": "origin, destination and trips"}


def find_tables(bundle: Bundle, findings: Findings) -> dict[str, File]:
    fits = {role: _best_named(bundle, role) for role in _NAMES}
    if bundle.chosen and not any(bundle.chosen in files for files in fits.values()):
        fix = "Give a folder or zip that holds nodes.csv, links.csv and demand.csv, or one of those files."
        raise InputError(Problem("This is not one of a study's tables.", fix, bundle.chosen.name))
    for role, files in fits.items():
        if len(files) > 1:
            cause = f"Several files could hold the {role}: {listed([str(file.path) for file in files])}."
            findings.problems.append(Problem(cause, "Keep one of them."))
        elif not files and role in _NEEDED:
            given = f" The files given are {listed([file.name for file in bundle.files])}." if bundle.files else ""
            fix = f"Add it, as CSV with the columns {_NEEDED[role]}."
            findings.problems.append(Problem(f"This file is missing.{given}", fix, f"{role}.csv"))
    tables = {role: files[0] for role, files in fits.items() if files}
    unused = [file.name for file in bundle.files if file not in tables.values()]
    if chargers := [name for name in unused if name.casefold().startswith("chargers.")]:
        findings.notes.append(f"{listed(chargers)} was not read. Mark stations in the existing column of nodes.csv.")
    if others := [name for name in unused if name not in chargers]:
        findings.notes.append(f"Files not used: {listed(others)}.")
    return tables


def _best_named(bundle: Bundle, role: str) -> list[File]:
    """nodes.csv comes before node.csv, and that before names such as "Ireland nodes (1).csv"."""
    ranked: dict[int, list[File]] = {}
    for file in bundle.files:
        stem = file.path.stem.casefold()
        words = set(re.findall(r"[^\W\d_]+", stem))
        if file.path.suffix.lower() in _SUFFIXES and [own for own in _NAMES if words & _NAMES[own]] == [role]:
            rank = 0 if file is bundle.chosen else 1 if stem == role else 2 if stem in _NAMES[role] else 3
            ranked.setdefault(rank, []).append(file)
    return ranked[min(ranked)] if ranked else []
