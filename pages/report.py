"""Export the current plan as a report, maps, charts and tables."""

import streamlit as st

from chargeplan.views import sidebar
from chargeplan.views.report.page import show_report
from chargeplan.views.shell import page
from chargeplan.views.workspace import workspace

with page("Report"):
    work = workspace()
    with st.sidebar:
        sidebar.choose_study(work)
        if not work.has_study:
            st.stop()
        sidebar.choose_settings(work)
        sidebar.choose_units(work)
    show_report(work)
