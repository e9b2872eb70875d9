"""Hatchling's build backend; but a wheel is built with all that routeplan needs to run, so that
`hook.py` can compile its kernels. An editable install needs none of that."""

import os
import tomllib
from pathlib import Path
from typing import Any

from hatchling import build
from hatchling.build import *  # noqa: F403


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    needed = build.get_requires_for_build_wheel(config_settings)
    if os.environ.get("ROUTEPLAN_PRECOMPILE") == "0":
        return needed
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [*needed, *project["dependencies"], *project["optional-dependencies"]["server"]]
