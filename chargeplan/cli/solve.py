"""chargeplan solve"""

from chargeplan.cli.options import AsJson, Assignments, Crs, ModelName, StudyName
from chargeplan.cli.terminal import stdout_kept_clean


def solve(
    study: StudyName, model: ModelName, assignments: Assignments = None, crs: Crs = None, as_json: AsJson = False
) -> None:
    """Find the best plan. Ctrl-C keeps the best so far."""
    from chargeplan.cli.planning import prepare, report
    from chargeplan.cli.watching import watched
    from engine import runner

    with stdout_kept_clean():
        loaded, chosen, settings = prepare(study, model, assignments, crs)
        with watched(settings.time_limit_s) as progress:
            plan = runner.solve(loaded, chosen, settings, progress)
    report(loaded, chosen, plan, as_json=as_json)
