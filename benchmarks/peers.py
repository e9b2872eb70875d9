"""The whole comparison with OSRM, VROOM and PyVRP. It takes about an hour on two cores."""

import subprocess
import sys
from importlib.metadata import version

PARTS = ("deliver", "tables", "road_tours", "tours")


def main(data: str) -> None:
    print(*(f"{name} {version(name)}" for name in ("routeplan", "pyvrp", "pyvroom")), sep=", ")
    for part in PARTS:
        print(f"\n# {part}", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{part}", data], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
