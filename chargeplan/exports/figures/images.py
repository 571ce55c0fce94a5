"""A figure as the bytes of a file."""

from io import BytesIO
from typing import Any, Literal

from matplotlib.figure import Figure

from chargeplan.exports.figures.fonts import drawing

# With no date in it, the same figure always gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": "Chargeplan"},
    "svg": {"Creator": "Chargeplan", "Date": None},
    "pdf": {"Creator": "Chargeplan", "CreationDate": None},
}


def image_bytes(figure: Figure, kind: Literal["png", "svg", "pdf"], *, dpi: int = 300) -> bytes:
    """At the figure's own size. In SVG and PDF, text can be searched and lines stay sharp."""
    file = BytesIO()
    with drawing():
        figure.savefig(file, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return file.getvalue()
