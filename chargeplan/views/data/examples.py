"""A study that ships with the product."""

import streamlit as st

from chargeplan.views.text import plain
from engine.study import Study
from geodata.examples import EXAMPLES


def choose() -> Study:
    name = st.radio("Example", list(EXAMPLES), format_func=lambda name: plain(EXAMPLES[name].title))
    return _load(name)


@st.cache_resource(show_spinner=False)
def _load(name: str) -> Study:
    return EXAMPLES[name].load()
