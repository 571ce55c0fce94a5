"""Place real chargers on the study, compare them with the plan, and find the gaps between them."""

from functools import partial

import streamlit as st

from chargeplan.views import sidebar
from chargeplan.views.chargers import comparing, gaps, placing
from chargeplan.views.shell import guarded, page
from chargeplan.views.widgets import bound
from chargeplan.views.workspace import workspace

TABS = {"Chargers": placing.show, "Compare": comparing.show, "Corridor gaps": gaps.show}

with page("Existing chargers"):
    work = workspace()
    with st.sidebar:
        sidebar.choose_study(work)
    if work.has_study:
        tab = bound("charger-tab", work.chargers.tab, partial(setattr, work.chargers, "tab"))
        st.segmented_control("Step", list(TABS), required=True, label_visibility="collapsed", **tab)
        with guarded():
            TABS[work.chargers.tab](work)
        with st.sidebar:
            sidebar.choose_units(work)
