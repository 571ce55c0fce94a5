"""The options for turning raw roads into a study, which several sources share."""

from dataclasses import replace

import streamlit as st

from engine.errors import InputError
from engine.study import Study
from geodata.roads.build import planning_study
from geodata.roads.raw import BuildOptions, RoadSource


def study_from(source: RoadSource) -> Study:
    """Builds once for each source and choice of options."""
    with st.expander("Candidate sites and towns"):
        usual = BuildOptions()
        candidates = st.slider(
            "Candidate sites", 50, 1000, usual.candidates, 50, help="Spread over towns, service areas and junctions."
        )
        zones = st.slider("Towns with trips", 20, 300, usual.zones, 10, help="Smaller towns count with the nearest.")
        own = st.file_uploader(
            "Or your own candidate sites", help="A table with lon and lat, and perhaps name and cost.", key="own-sites"
        )
    request = (source, candidates, zones, own and own.file_id)
    if st.session_state.get("build request") != request:
        with st.spinner("Making the planning network"):
            try:
                options = replace(usual, candidates=candidates, zones=zones)
                if own:
                    from geodata.roads.site_list import read_site_list

                    options = replace(options, sites=read_site_list(own.getvalue(), own.name))
                st.session_state["build result"] = planning_study(source, options)
            except InputError as error:
                st.session_state["build result"] = error.problems
        st.session_state["build request"] = request
    result = st.session_state["build result"]
    if isinstance(result, tuple):
        raise InputError(result)
    return result
