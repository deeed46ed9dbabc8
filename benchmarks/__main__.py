"""`python -m benchmarks [PART ...]`: speed and memory, as ratios measured in one run."""

import os
import platform
import sys
import warnings
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

PARTS = ("rocking", "contact", "reading", "equipment", "surfaces", "posts", "systems", "assess", "watch")
PARTS += ("inspections", "first_page", "yard", "grid", "large_grids", "portfolios", "fleet", "large_fleet")
PARTS += ("national", "utilities", "hindcast", "examples", "checks")


def main(parts: list[str]) -> int:
    from llvmlite import binding

    from benchmarks.measure import missed

    if set(parts) - set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}")
    warnings.simplefilter("ignore")
    print(f"{binding.get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts or PARTS:
        module = import_module(f"benchmarks.{part}")
        print(f"\n{part}: {module.__doc__}", flush=True)
        module.run()
    print(f"\nGoals missed: {'; '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
