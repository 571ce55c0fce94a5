"""The exact methods, by name. Pyomo takes half a second to import, which `auto` need not pay."""

from functools import partial
from typing import TYPE_CHECKING

from engine.coverage.decomposition import solve_by_decomposition
from engine.coverage.settings import CoverageSettings
from engine.coverage.solving import Exact
from engine.study import Study

if TYPE_CHECKING:
    from engine.coverage.formulation import Linking


def exact_method(study: Study, settings: CoverageSettings, name: str) -> Exact:
    if name == "auto":
        return solve_by_decomposition
    from engine.coverage.formulation import solve_with

    return partial(solve_with, linking(study, settings, name))


def linking(study: Study, settings: CoverageSettings, name: str) -> "Linking":
    from engine.coverage.arc_cover import link_by_arc_cover
    from engine.coverage.combinations import link_by_combinations
    from engine.coverage.expanded import link_by_expanded_network

    if name == "expanded":
        return partial(link_by_expanded_network, study, settings)
    return link_by_combinations if name == "combinations" else link_by_arc_cover
