"""A country or state from the built-in atlas."""

import streamlit as st

from chargeplan.views.data.building import study_from
from engine.study import Study
from geodata.atlas import region_source, regions


def choose() -> Study | None:
    titles = {region.name: region.title for region in regions()}
    name = st.selectbox(
        "Country or state", list(titles), index=None, format_func=titles.__getitem__, placeholder="Type a name"
    )
    st.caption(
        "Highways and towns are built in, and trips are estimated: a first look in seconds, with no internet. "
        "States and provinces are listed for the United States, Canada, Brazil and Australia."
    )
    if name is None:
        return None
    with st.spinner("Cutting the region out of the atlas"):
        source = region_source(name)
    return study_from(source)
