"""One browser tab's work. It is kept apart from widget keys, which Streamlit drops on a change of page."""

import os
from typing import cast

import streamlit as st

from chargeplan.jobs import shared_pool
from chargeplan.jobs.precompile import precompile_once
from chargeplan.views.session import Workspace

FIRST_STUDY = "hubei"


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        shared_pool()  # its workers warm up while the study loads
        precompile_once()
        st.session_state["workspace"] = Workspace(os.environ.get("CHARGEPLAN_STUDY") or FIRST_STUDY)
    return cast(Workspace, st.session_state["workspace"])
