"""Compiled kernels are kept under a digest of all that may be compiled into them."""

import shutil

import pytest

from routeplan.runtime import cache


@pytest.mark.parametrize(
    ("file", "matters"),
    [("runtime/infinity.py", True), ("planners/vrp/search/rules.py", True), ("cli/main.py", False)],
)
def test_a_constant_that_a_kernel_imports_changes_it(tmp_path, monkeypatch, file, matters):
    copy = shutil.copytree(cache._PACKAGE, tmp_path / "routeplan")
    monkeypatch.setattr(cache, "_PACKAGE", copy)
    before = cache.kernel_digest.__wrapped__()
    with (copy / file).open("a") as text:
        text.write("MORE = 1\n")
    assert (cache.kernel_digest.__wrapped__() != before) == matters
