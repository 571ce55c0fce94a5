"""Chargers beside a straight road along the equator, with positions in km."""

from dataclasses import replace

import numpy as np

from geodata.chargers.points import Chargers
from tests.engine.cases import line

KM = 1 / 111.195


def highway(lengths, trips):
    study = line(lengths, trips)
    return replace(study, nodes=replace(study.nodes, x=np.append(0, np.cumsum(lengths)) * KM), geographic=True)


def chargers(*spots, **columns):
    x, y = np.array(spots, float).reshape(-1, 2).T * KM
    known = {"power_kw": 150, "ports": 2, "public": 1, "open": 1} | columns
    filled = {name: np.ones(len(x)) * value for name, value in known.items()}
    return Chargers("list", x, y, tuple(f"site {row}" for row in range(len(x))), **filled)
