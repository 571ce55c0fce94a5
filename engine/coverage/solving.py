"""Finds the best sites for a coverage problem, by the method asked for."""

import math

from engine.arrays import Mask
from engine.coverage.problem import Answer, CoverProblem, OnAnswer
from engine.coverage.search import greedy, pruned
from engine.coverage.settings import CoverageSettings
from engine.progress import Progress

FIRST_PLAN_S = 5.0  # a first plan is worth having even past the time limit


def most_value(
    problem: CoverProblem,
    settings: CoverageSettings,
    progress: Progress,
    on_answer: OnAnswer,
    start: Mask | None = None,
) -> Answer:
    chosen = greedy(problem, Progress().within(max(progress.seconds_left, FIRST_PLAN_S)))
    if start is not None and problem.value(start) > problem.value(chosen):
        chosen = start
    if problem.value(chosen) >= problem.ceiling * (1 - 1e-12) or problem.rules.stations_left == 0:
        return Answer(pruned(problem, chosen), problem.value(chosen))
    on_answer(Answer(pruned(problem, chosen), problem.ceiling))
    answer = _exact(problem, settings, chosen, progress, on_answer)
    return Answer(pruned(problem, max(answer.chosen, chosen, key=problem.value)), answer.bound)


def least_price(problem: CoverProblem, settings: CoverageSettings, progress: Progress, on_answer: OnAnswer) -> Answer:
    """An answer whose sites miss the target means that none was found; with an infinite bound, that there is none."""
    target, rules = problem.target or 0.0, problem.rules
    if problem.ceiling < target:
        return Answer(problem.nothing, math.inf)
    if problem.base >= target:
        return Answer(problem.nothing, 0.0)

    def offer(answer: Answer) -> None:
        if problem.value(answer.chosen) >= target:
            on_answer(answer)

    first = pruned(problem, greedy(problem, Progress().within(max(progress.seconds_left, FIRST_PLAN_S))))
    offer(Answer(first, 0.0))
    chosen, bound = _exact(problem, settings, first, progress, offer)
    if problem.value(chosen) < target:
        return Answer(first, bound)
    # Of the plans with that price, the planner wants the one that serves most.
    built = chosen | rules.required
    if (problem.price == rules.cost).all():
        as_cheap = problem.limited(stations=rules.stations, budget=rules.cost[built].sum())
    else:
        as_cheap = problem.limited(stations=int(built.sum()), budget=rules.budget)
    return Answer(most_value(as_cheap, settings, progress, lambda _: None, chosen).chosen, bound)


def _exact(
    problem: CoverProblem, settings: CoverageSettings, start: Mask, progress: Progress, on_answer: OnAnswer
) -> Answer:
    # Pyomo takes half a second to import, which `evaluate` and `inspect` need not pay.
    from engine.coverage.arc_cover import link_by_arc_cover
    from engine.coverage.formulation import solve_with

    if progress.should_stop:
        return Answer(start, problem.loose_bound())
    progress.say("Searching for a better plan, and for proof")
    return solve_with(link_by_arc_cover, problem, start, settings.gap, progress, on_answer)
