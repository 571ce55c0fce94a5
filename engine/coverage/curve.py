"""The best plan for each number of stations."""

from collections.abc import Iterator

from engine.coverage.problem import Answer, CoverProblem
from engine.coverage.search import greedy_order, pruned
from engine.coverage.settings import CoverageSettings
from engine.coverage.solving import most_value
from engine.progress import Progress

MOST_STATIONS = 100
EVERY_COUNT_UP_TO = 40
NEARLY_ALL = 0.995


def greedy_ladder(problem: CoverProblem, progress: Progress) -> list[Answer]:
    """Greedy plans with 0, 1, 2... free sites, until nearly all that can be served is."""
    ladder = [Answer(problem.nothing, problem.base)]
    enough = problem.base + NEARLY_ALL * (problem.ceiling - problem.base)
    for site in greedy_order(problem.limited(stations=MOST_STATIONS + problem.rules.required.sum()), progress):
        chosen = ladder[-1].chosen.copy()
        chosen[site] = True
        ladder.append(Answer(chosen, problem.ceiling))
        if len(ladder) > EVERY_COUNT_UP_TO and problem.value(chosen) >= enough:
            break
    return ladder


def best_by_count(
    problem: CoverProblem, settings: CoverageSettings, progress: Progress
) -> Iterator[tuple[CoverProblem, Answer]]:
    """Greedy plans first, so that the curve has its shape at once, and then exact ones while time lasts."""
    required = int(problem.rules.required.sum())
    ladder = greedy_ladder(problem, progress)
    counts = [count for count in range(len(ladder)) if count <= EVERY_COUNT_UP_TO or (count + required) % 5 == 0]
    limited = {count: problem.limited(stations=required + count) for count in counts}
    for count in counts:
        yield limited[count], ladder[count]._replace(chosen=pruned(problem, ladder[count].chosen))
    best = problem.nothing
    for done, count in enumerate(counts[1:], 1):
        if progress.should_stop or problem.value(best) >= problem.ceiling:
            return
        share_of_time = progress.within(2 * progress.seconds_left / (len(counts) - done + 1))
        answer = most_value(limited[count], settings, share_of_time.quiet(), lambda _: None, best)
        best = answer.chosen
        yield limited[count], answer
