"""The dashboard's entry point. Its home is the Plan page; `chargeplan.views.shell` draws the navigation."""

import runpy
from pathlib import Path

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).parent / "pages" / "plan.py"), run_name="__main__")
