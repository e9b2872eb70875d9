"""Kills, full disks, reruns and shared caches."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import routeplan as rp
from routeplan.network.costs import Costs
from routeplan.network.search.router import Router
from routeplan.runtime.cache import cache_folder
from tests.commands import write


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def plans(map_m):
    """One with two routes, and one with one."""
    m = map_m()
    return m.deliver("de", "cf", capacity=1), m.deliver("be")


def test_a_rerun_leaves_no_stale_file_and_keeps_the_users(plans, tmp_path):
    rp.write_plan(plans[0], tmp_path / "plan")
    write(tmp_path / "plan" / "route-notes.gpx", "mine")
    rp.write_plan(plans[1], tmp_path / "plan")
    rp.write_plan(plans[1], tmp_path / "fresh")
    assert contents(tmp_path / "plan") == contents(tmp_path / "fresh") | {
        "route-notes.gpx": b"mine"
    }


def test_a_kill_at_any_rename_leaves_one_whole_plan(plans, tmp_path, monkeypatch):
    """What a kill would leave is the folder as it stands, so it is copied before each rename."""
    folder, rename, moments = tmp_path / "plan", Path.replace, []
    rp.write_plan(plans[0], folder)
    before = contents(folder)

    def copy_first(source, target):
        moments.append(shutil.copytree(folder, tmp_path / f"killed-{len(moments)}"))
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_first)
        rp.write_plan(plans[1], folder)
    assert len(moments) > 2 * 8
    for killed in moments:
        if (killed / "summary.json").exists():
            assert before.items() <= contents(killed).items()
        rp.read_tracks(killed)
        assert before.items() <= contents(killed).items()
        rp.write_plan(plans[1], killed)
        assert contents(killed) == contents(folder)


@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")])
def test_a_disk_that_fails_at_any_step_leaves_the_earlier_plan(plans, tmp_path, monkeypatch, step):
    rp.write_plan(plans[0], folder := tmp_path / "plan")
    before, usual = contents(folder), getattr(*step)
    for failing in count():
        calls = count(-failing)

        def fail_once(*arguments, calls=calls):
            if next(calls) == 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            return usual(*arguments)

        monkeypatch.setattr(*step, fail_once)
        try:
            rp.write_plan(plans[1], folder)
            break
        except rp.OutputError:
            assert contents(folder) == before
    assert failing > 8


def test_a_killed_write_leaves_the_file_and_the_next_clears_its_draft(map_m, tmp_path):
    (folder := tmp_path / "out").mkdir()
    path = write(folder / "town.graph", "earlier")
    code = (
        "import os, pathlib, sys; from routeplan.runtime.atomic import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as draft: draft.write_text('half'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 9
    assert sorted(contents(folder).values()) == [b"earlier", b"half"]
    rp.save_graph(map_m().graph(), path)
    assert list(folder.iterdir()) == [path]


def test_runs_that_write_one_folder_take_turns(plans, tmp_path):
    for number, plan in enumerate(plans):
        rp.write_plan(plan, tmp_path / str(number))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(rp.write_plan, plans * 4, [tmp_path / "plan"] * 8))
    assert contents(tmp_path / "plan") in (contents(tmp_path / "0"), contents(tmp_path / "1"))


def test_runs_share_an_empty_cache(map_m, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    with ThreadPoolExecutor(4) as pool:
        graphs = list(pool.map(rp.load_graph, [map_m().path] * 4))
    [entry] = cache_folder("graphs").iterdir()
    assert {graph.report.roads for graph in [*graphs, rp.load_graph(entry)]} == {9}
    assert "could not be cached" not in caplog.text


def test_a_cache_that_cannot_be_written_stops_nothing(map_m, plans, tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(write(tmp_path / "file", "not a folder")))
    rp.write_plan(plans[0], tmp_path / "plan", rp.load_graph(map_m().path))
    assert len(rp.read_tracks(tmp_path / "plan")) == 2


def test_a_damaged_hierarchy_is_built_again(map_m, tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    costs = Costs(map_m().graph())
    expected = Router(costs).prepare()
    [entry] = cache_folder("hierarchies").iterdir()
    whole = entry.read_bytes()
    for at in range(0, len(whole), 41):
        entry.write_bytes(whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :])
        assert all(map(np.array_equal, Router(costs).prepare(), expected))
