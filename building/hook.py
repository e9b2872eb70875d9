"""Compiling the kernels into a wheel. Whatever fails here is compiled on first use instead."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LONGEST_S = 1200
_LEVEL = """
from llvmlite.binding import get_host_cpu_features
from routeplan.runtime.processors import levels_of
print(levels_of("", get_host_cpu_features().flatten())[0])
"""
"""The best common level of processor that this machine has, since compiling runs the kernels."""


class KernelHook(BuildHookInterface):
    _cache: tempfile.TemporaryDirectory[str] | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or os.environ.get("ROUTEPLAN_PRECOMPILE") == "0":
            return
        self._cache = tempfile.TemporaryDirectory()
        own = {"ROUTEPLAN_CACHE": self._cache.name}
        try:
            level = self._python(own, "-c", _LEVEL).strip()
            own |= {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}
            self._python(own, "-m", "routeplan", "compile")
        except (OSError, subprocess.SubprocessError) as error:
            said = getattr(error, "stderr", "") or ""
            self.app.display_warning(f"Not every kernel is compiled ahead: {error}\n{said[-2000:]}")
        kernels = Path(self._cache.name, "kernels")
        for path in kernels.glob("*/[!.]*-*"):
            inside = f"routeplan/kernels/{path.relative_to(kernels).as_posix()}"
            build_data["force_include"][str(path)] = inside

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._cache:
            self._cache.cleanup()

    def _python(self, more: dict[str, str], *arguments: str) -> str:
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=self.root,
            env=os.environ | more,
            capture_output=True,
            text=True,
            timeout=LONGEST_S,
            check=True,
        ).stdout
