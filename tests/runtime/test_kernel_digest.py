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
