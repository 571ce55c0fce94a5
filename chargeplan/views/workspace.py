"""One browser tab's work. It is kept apart from widget keys, which Streamlit drops on a change of page."""

import os
from typing import cast

import streamlit as st

from chargeplan.jobs import shared_pool
from chargeplan.jobs.precompile import precompile_once
from chargeplan.views.session import Workspace


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        shared_pool()  # its workers warm up while the study loads
        precompile_once()
        work = Workspace(os.environ.get("CHARGEPLAN_STUDY", ""))
        if not work.first_source:
            from geodata.atlas.studies import opening_study

            work.open_study(opening_study())
        st.session_state["workspace"] = work
    return cast(Workspace, st.session_state["workspace"])
