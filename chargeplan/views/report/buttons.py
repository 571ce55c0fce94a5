"""Download buttons that make their file only when clicked."""

import re
from functools import partial

import streamlit as st

from chargeplan.exports.bundle import Bundle
from chargeplan.exports.kinds import MEDIA_TYPES, Export
from chargeplan.views.report.current import map_bundle
from chargeplan.views.session import Workspace


def download(label: str, bundle: Bundle | None, export: Export, *, primary: bool = False, help: str = "") -> None:
    """Greyed out when there is no bundle."""
    stem = re.sub(r"\W+", "-", bundle.study.name.lower() if bundle else "")[:60].strip("-") or "plan"
    st.download_button(
        label,
        data=partial(export.content, bundle) if bundle else b"",
        file_name=f"{stem}-{export.kind}.{export.format}",
        mime=MEDIA_TYPES[export.format],
        key=f"export-{export.kind}-{export.format}",
        help=help or None,
        on_click="ignore",
        type="primary" if primary else "secondary",
        disabled=bundle is None,
    )


def download_map(work: Workspace) -> None:
    words = "The whole plan as a PNG for print. The Report page has other formats."
    download("Download map", map_bundle(work), Export("map", "png"), help=words)
