"""The manual's examples run, its links lead somewhere, and `--help` is complete."""

import re
from pathlib import Path

import click
import pytest
from click.shell_completion import BashComplete

import routeplan as rp
from routeplan.cli.main import routeplan
from tests.commands import HELSINKI, run, write
from tests.examples import EXAMPLE, commands_in, run_examples

ROOT = Path(__file__).parent.parent
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(PAGES[p])], ids=lambda p: p.name
)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("routeplan.io.roads.download.download_osm", lambda *_, **__: HELSINKI)
    rp.write_sample("sample_data")
    run_examples(PAGES[page])


def anchors_of(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", PAGES[page])
    titles = re.findall(r"(?m)^#+ (.+)", prose)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links_of(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        yield (page.parent / target).resolve() if target else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_every_link_leads_to_a_file_and_to_a_heading_in_it(page):
    links = list(links_of(page))
    assert [path for path, _ in links if not path.exists()] == []
    assert [(to.name, at) for to, at in links if at and at not in anchors_of(to)] == []


def test_every_page_is_in_the_readme_and_every_picture_is_shown():
    assert set(PAGES) - {path for path, _ in links_of(ROOT / "README.md")} <= {ROOT / "README.md"}
    assert set(ROOT.glob("docs/**/*.png")) <= {path for p in PAGES for path, _ in links_of(p)}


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
