"""A region as a study that is ready to solve."""

from functools import lru_cache

from engine.study import Study
from geodata.atlas.clipping import region_source
from geodata.roads.build import planning_study
from geodata.roads.raw import BuildOptions


@lru_cache(maxsize=4)
def region_study(name: str) -> Study:
    return planning_study(region_source(name), BuildOptions())
