"""`routeplan compile`. Its jobs run here in one process, whose kernels other tests share."""

import pytest

from routeplan.cli.commands import compile as compiling
from routeplan.errors import RouteplanError
from tests.commands import run, write


def test_every_job_runs(monkeypatch):
    done = []

    def run_here(line, folder):
        with monkeypatch.context() as patch:
            patch.chdir(folder)
            done.append(run(*line.split(), status=(0, 3)))

    monkeypatch.setattr(compiling, "_run", run_here)
    monkeypatch.setattr("routeplan.planners.delivery.dividing.DIVIDED_FROM", 100)
    run("compile", "--jobs", 1)
    assert len(done) == sum(map(len, compiling._JOBS))


def test_a_job_runs_in_its_folder_and_a_failure_is_named(tmp_path):
    compiling._run("sample here", tmp_path)
    assert (tmp_path / "here" / "visits.csv").exists()
    with pytest.raises(RouteplanError, match="failed at: routeplan deliver"):
        compiling._run("deliver", tmp_path)


def test_a_cache_that_cannot_be_written_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(write(tmp_path / "file", "")))
    assert "cannot be written" in run("compile", status=1).output
