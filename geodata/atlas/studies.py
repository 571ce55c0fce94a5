"""A region as a study that is ready to solve."""

from dataclasses import replace
from functools import cache, lru_cache

from engine.study import Study
from geodata.atlas.clipping import region_source
from geodata.roads.build import planning_study
from geodata.roads.raw import BuildOptions


@lru_cache(maxsize=4)
def region_study(name: str) -> Study:
    return planning_study(region_source(name))


@cache
def opening_study() -> Study:
    """The dashboard's first screen. With few towns, its plans are proven as fast as a slider moves."""
    study = planning_study(region_source("California"), BuildOptions(candidates=150, zones=40))
    return replace(study, name="California, 40 towns", defaults={**study.defaults, "coverage": {"stations": 8}})
