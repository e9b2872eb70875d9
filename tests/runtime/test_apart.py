import _thread
import os
import threading
import time
from functools import partial

import pytest

from routeplan.errors import RouteplanError
from routeplan.runtime.apart import run_apart


def test_work_is_done_in_another_process_whose_death_is_told():
    assert run_apart(os.getpid) != os.getpid()
    with pytest.raises(RouteplanError, match="process died"):
        run_apart(partial(os._exit, 1))


def test_ctrl_c_ends_work_that_would_never_end():
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        run_apart(partial(time.sleep, 10**6))
