import os
import time

from routeplan.clock import DAY_S
from routeplan.runtime.cache import kernel_digest
from routeplan.runtime.old_kernels import clear, clear_daily


def test_only_other_versions_that_have_gone_unused_are_cleared(tmp_path):
    ours = kernel_digest("routeplan.network.search.dijkstra")
    ages = {ours: 30, "0" * 16: 30, "1" * 16: 2, "notes": 30}
    for name, days in ages.items():
        (tmp_path / name / "inner").mkdir(parents=True)
        os.utime(tmp_path / name, (0, time.time() - days * DAY_S))
    clear_daily(tmp_path)
    assert [(tmp_path / name).exists() for name in ages] == [True, False, True, True]
    clear(tmp_path, unused_s=0)
    assert [(tmp_path / name).exists() for name in ages] == [True, False, False, True]
