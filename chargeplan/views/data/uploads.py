"""A study from the planner's own files."""

from collections import Counter
from pathlib import PurePath

import streamlit as st

from chargeplan.views.data.file_format import show_format
from engine.errors import InputError, Problem
from engine.study import Study
from geodata.load import read_uploads

UNNAMED = "My study"


def choose() -> Study | None:
    files = st.file_uploader(
        "Study files",
        accept_multiple_files=True,
        help="nodes.csv, links.csv and demand.csv, picked together or in one zip.",
    )
    zipped = len(files) == 1 and files[0].name.lower().endswith(".zip")
    usual_name = PurePath(files[0].name).stem if zipped else UNNAMED
    name_side, crs_side = st.columns(2)
    name = name_side.text_input("Study name", placeholder=usual_name).strip() or usual_name
    crs = crs_side.text_input(
        "Coordinate system",
        placeholder="Such as EPSG:2157",
        help="Only for nodes with x and y. Left empty, they are shown as a drawing.",
    ).strip()
    show_format()
    if not files:
        return None

    # Read once, and not again on each rerun. The result stays with this tab.
    request = ([file.file_id for file in files], name, crs)
    if st.session_state.get("upload request") != request:
        with st.spinner("Reading the files"):
            st.session_state["upload result"] = _read([(file.name, file.getvalue()) for file in files], name, crs)
        st.session_state["upload request"] = request
    result: Study | tuple[Problem, ...] = st.session_state["upload result"]
    if isinstance(result, tuple):
        raise InputError(result)
    return result


def _read(files: list[tuple[str, bytes]], name: str, crs: str) -> Study | tuple[Problem, ...]:
    if repeated := [file for file, count in Counter(file for file, _ in files).items() if count > 1]:
        return tuple(Problem("It was added more than once.", "Remove the older copy.", file) for file in repeated)
    try:
        return read_uploads(dict(files), name=name, crs=crs or None)
    except InputError as error:
        return error.problems
