"""The Data page: sources that make a study, and the preview that they share."""

from collections.abc import Callable

from chargeplan.views.data import examples, uploads
from engine.study import Study

# A source draws its own controls, and returns a study, returns None while it has none, or raises InputError.
SOURCES: dict[str, Callable[[], Study | None]] = {
    "Your files": uploads.choose,
    "An example": examples.choose,
}
