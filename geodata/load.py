"""Files in, a study out. Every problem of every file is raised together, in one InputError."""

from collections.abc import Mapping
from pathlib import Path

from engine.study import Study
from geodata.bundle import from_path, from_uploads
from geodata.plain.study import read_plain


def read_study(path: str | Path, *, crs: str | None = None) -> Study:
    """Reads a folder, a zip, or the folder of one of a study's files. `crs` is that of its x and y."""
    return read_plain(from_path(path), crs)


def read_uploads(files: Mapping[str, bytes], *, name: str = "Uploaded study", crs: str | None = None) -> Study:
    """Reads files by their names. Zips among them are opened."""
    return read_plain(from_uploads(files, name), crs)
