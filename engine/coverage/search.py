"""Quick plans with no proof: greedy building, and taking out stations that add nothing."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats, Ints, Mask, Offsets
from engine.compiling import compiled
from engine.coverage.problem import CoverProblem
from engine.progress import Progress

PARTIAL_CREDIT = 0.3  # without it, no first station is ever built for trips that need two


def greedy_order(problem: CoverProblem, progress: Progress) -> Iterator[int]:
    """Free sites, each the best next one, while the limits allow and trips are left to serve."""
    cover, rules = problem.cover, problem.rules
    chosen = problem.nothing
    by_money = rules.cost.any() and rules.budget_left < rules.stations_left * rules.cost.max()
    price = problem.price if problem.target is not None else rules.cost if by_money else np.ones(cover.nodes)
    while chosen.sum() < rules.stations_left and not progress.should_stop:
        sets, needs = cover.sets, cover.needs
        gain, partial = _gains(sets.start, sets.items, needs.start, needs.items, problem.weight, chosen)
        score = (gain + PARTIAL_CREDIT * partial) / np.maximum(price, 1e-9)
        score[rules.cost > rules.budget_left - rules.cost[chosen].sum()] = 0
        if score.max() <= 0:
            return
        chosen[score.argmax()] = True
        yield int(score.argmax())


def greedy(problem: CoverProblem, progress: Progress) -> Mask:
    chosen = problem.nothing
    for site in greedy_order(problem, progress):
        if problem.target is not None and problem.value(chosen) >= problem.target:
            break
        chosen[site] = True
    return chosen


def pruned(problem: CoverProblem, chosen: Mask) -> Mask:
    """Without the stations that add nothing, the dearest going first."""
    cover, chosen = problem.cover, chosen.copy()
    wanted = cover.needs.spread((cover.covered(chosen) & (problem.weight > 0)) * 1.0, len(cover.sets)) > 0
    open_in = cover.sets.sums(chosen * 1.0)
    for site in sorted(np.flatnonzero(chosen), key=lambda site: -problem.rules.cost[site]):
        sets = cover.sets_with[site]
        if not (wanted[sets] & (open_in[sets] == 1)).any():
            chosen[site] = False
            open_in[sets] -= 1
    return chosen


@compiled
def _gains(
    set_start: Offsets, sites: Ints, need_start: Offsets, needs: Ints, weight: Floats, chosen: Mask
) -> tuple[Floats, Floats]:
    """For each site: the weight that it would serve, and the weight that it would bring nearer, by its share."""
    sets = len(set_start) - 1
    met = np.zeros(sets, np.bool_)
    for number in range(sets):
        for at in range(set_start[number], set_start[number + 1]):
            met[number] |= chosen[sites[at]]
    gain, partial = np.zeros(len(chosen)), np.zeros(len(chosen))
    alone, shared = np.zeros(sets), np.zeros(sets)
    hits, stamp = np.zeros(len(chosen), np.int32), np.full(len(chosen), -1, np.int32)
    for group in range(len(weight)):
        missing = 0
        for need in range(need_start[group], need_start[group + 1]):
            missing += not met[needs[need]]
        done, alive = 0, True
        for need in range(need_start[group], need_start[group + 1]):
            number = needs[need]
            if met[number]:
                continue
            if missing == 1:
                alone[number] += weight[group]
                continue
            shared[number] += weight[group] / missing
            if alive:
                alive = False
                for at in range(set_start[number], set_start[number + 1]):
                    site = sites[at]
                    if done == 0 or (stamp[site] == group and hits[site] == done):
                        stamp[site], hits[site], alive = group, done + 1, True
                        if done + 1 == missing:
                            gain[site] += weight[group]
                done += 1
    for number in range(sets):
        for at in range(set_start[number], set_start[number + 1]):
            gain[sites[at]] += alone[number]
            partial[sites[at]] += shared[number]
    return gain, partial
