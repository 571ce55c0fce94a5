"""The models, in the order in which the dashboard offers them."""

from typing import Any

from engine.congested.model import Congested
from engine.coverage.model import Coverage
from engine.detour.model import Detour
from engine.errors import InputError, Problem
from engine.mixed.model import Mixed
from engine.model import Model
from engine.sizing.model import Sizing
from engine.techmix.model import Techmix

MODELS: dict[str, Model[Any]] = {
    model.name: model for model in (Coverage(), Techmix(), Sizing(), Detour(), Congested(), Mixed())
}


def model_named(name: str) -> Model[Any]:
    if name not in MODELS:
        raise InputError(Problem(f"There is no model called {name}.", f"Choose from: {', '.join(MODELS)}."))
    return MODELS[name]
