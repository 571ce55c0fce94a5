"""`python -m chargeplan` is the `chargeplan` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python puts the current folder first, where an `engine` of the planner's would hide ours.
    if Path(sys.path[0]).resolve() == Path().resolve() != Path(__file__).resolve().parents[1]:
        del sys.path[0]

    from chargeplan.cli import main

    main()
