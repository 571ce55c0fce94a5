"""The exact method that the settings ask for."""

from functools import partial

from engine.coverage.decomposition import solve_by_decomposition
from engine.coverage.settings import CoverageSettings
from engine.coverage.solving import Exact
from engine.study import Study


def exact_method(study: Study, settings: CoverageSettings) -> Exact:
    if settings.method == "auto":
        return solve_by_decomposition
    # Pyomo takes half a second to import, which `auto` need not pay.
    from engine.coverage.arc_cover import link_by_arc_cover
    from engine.coverage.formulation import solve_with

    return partial(solve_with, link_by_arc_cover)
