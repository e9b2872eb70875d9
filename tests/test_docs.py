"""The manual's examples run, its links lead somewhere, and `--help` is complete."""

import re
import shlex
from pathlib import Path

import click
import pytest
from click.shell_completion import BashComplete

import routeplan as rp
from routeplan.cli.main import routeplan
from routeplan.io.lists.choices import read_choices
from tests.commands import run, write

ROOT = Path(__file__).parent.parent
PAGES = {
    p: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
EXAMPLE = re.compile(r"^```(sh|python|toml|csv)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def commands_in(text):
    lines = map(str.strip, text.replace("\\\n", "").splitlines())
    return [
        shlex.split(x.split(" > ")[0], comments=True)[1:]
        for x in lines
        if x.startswith("routeplan ")
    ]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(PAGES[p])], ids=lambda p: p.name
)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rp.write_sample("sample_data")
    names, town = {}, "sample_data/helsinki.osm.pbf"
    for kind, text in EXAMPLE.findall(PAGES[page]):
        if kind == "python":
            exec(text, names)
        elif kind == "sh":
            for command in commands_in(text):
                run(
                    *command, status=(0, 3) if command[0] in ("dispatch", "geocode", "route") else 0
                )
        elif text.startswith("# --speeds"):
            rp.load_speeds(write(tmp_path / "example.toml", text))
        elif text.startswith("# --columns"):
            assert all(read_choices(write(tmp_path / "example.toml", text)))
        else:
            option = "--profile" if kind == "toml" else "--edits"
            run("build-graph", town, option, write(tmp_path / f"example.{kind}", text), "-o", "g")


def test_every_link_leads_to_a_file_and_every_page_is_in_the_readme():
    linked = {
        page: {(page.parent / to).resolve() for to in re.findall(r"\]\((?!http)([^)#]+)", text)}
        for page, text in PAGES.items()
    }
    assert [path for paths in linked.values() for path in paths if not path.exists()] == []
    assert set(ROOT.glob("docs/*.md")) <= linked[ROOT / "README.md"]


def test_the_manual_names_no_option_that_is_not_there():
    flags = {flag for c in routeplan.commands.values() for p in c.params for flag in p.opts}
    prose = " ".join(text for page, text in PAGES.items() if page.name != "install.md")
    assert set(re.findall(r"(?<![-\w])--[a-z][-a-z]+", prose)) <= flags | {"--help", "--version"}


def test_the_api_page_names_all_of_the_api():
    assert set(rp.__all__) <= set(re.findall(r"\w+", PAGES[ROOT / "docs" / "python.md"]))


@pytest.mark.parametrize("name", routeplan.commands)
def test_help_explains_each_option_and_has_an_example_that_parses(name):
    command = routeplan.commands[name]
    assert [p.name for p in command.params if isinstance(p, click.Option) and not p.help] == []
    examples = commands_in(command.help)
    assert {example[0] for example in examples} == {name}
    for example in examples:
        command.make_context(name, example[1:])


def test_the_version_and_shell_completion():
    assert rp.__version__ in run("--version").stdout
    shell = BashComplete(routeplan, {}, "routeplan", "_ROUTEPLAN_COMPLETE")
    assert [each.value for each in shell.get_completions([], "del")] == ["deliver"]
    assert [each.value for each in shell.get_completions(["deliver", "--kerb"], "r")] == [
        "required"
    ]


def test_the_sample_overwrites_nothing(tmp_path):
    for _ in range(2):
        run("sample", tmp_path)
    write(tmp_path / "rides.csv", "mine")
    assert "rides.csv" in run("sample", tmp_path, status=1).stderr
    assert (tmp_path / "rides.csv").read_text() == "mine"
