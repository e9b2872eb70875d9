"""The whole comparison with OSRM, VROOM and PyVRP. It takes about two hours on two cores."""

import subprocess
import sys
from importlib.metadata import version

PARTS = (
    ("tours",),
    ("shipments", "pairs", "sartori", "trips"),
    ("road_tours",),
    ("scale", "cluster"),
    ("vroom_requests",),
    ("tables",),
    ("serving",),
)


def main(data: str) -> None:
    print(*(f"{name} {version(name)}" for name in ("routeplan", "pyvrp", "pyvroom")), sep=", ")
    for module, *parts in PARTS:
        print(f"\n# {module}", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{module}", data, *parts], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
