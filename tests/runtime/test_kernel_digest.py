"""Compiled kernels are kept under a digest of all that may be compiled into them."""

import shutil

import pytest

from routeplan.runtime import cache


@pytest.mark.parametrize(
    ("file", "matters"),
    [("runtime/infinity.py", True), ("planners/vrp/search/rules.py", True), ("cli/main.py", False)],
)
def test_a_constant_that_a_kernel_imports_changes_it(tmp_path, monkeypatch, file, matters):
    def digest(name, more):
        copy = shutil.copytree(package, tmp_path / name)
        with (copy / file).open("a") as text:
            text.write(more)
        monkeypatch.setattr(cache, "_PACKAGE", copy)
        return cache.kernel_digest.__wrapped__("routeplan.planners.vrp.search.annealing")

    package = cache._PACKAGE
    assert (digest("before", "") != digest("after", "MORE = 1\n")) == matters


def test_an_import_from_a_package_reaches_the_files_that_it_draws_on():
    stops = cache._PACKAGE / "planners/shared/stops.py"
    assert (package := cache._PACKAGE / "model/__init__.py") in cache._imports(stops)
    assert cache._PACKAGE / "model/limits.py" in cache._imports(package)
