"""Every example in the manual is run, and must print what it shows."""

import inspect
import re

import pytest

import topent
from manual.examples import DOCS, FIRST_PAGES, ROOT, WrongExampleError, run_page
from manual.figures import shown_figures

LATER_PAGES = sorted(set(DOCS.glob("*.md")) - set(FIRST_PAGES))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_pages_run_in_one_folder_and_draw_their_figures(tmp_path):
    for page in FIRST_PAGES:
        run_page(page, {})
    assert shown_figures() <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("page", LATER_PAGES, ids=lambda page: page.name)
def test_a_later_page(page):
    run_page(page, {"topent": topent})
    assert page in links(ROOT / "README.md")


@pytest.mark.parametrize(
    "block",
    [
        "console\n$ topent laps tent -p s=2 -n 2 --json\n{laps: [2, 3]}",
        "console\n$ topent entropy tent -p s=3",
        "console\n$ topent entropy tent -p s=2\ntopent: ...",
        "console\n$ ls",
        "pycon\n>>> 1 + 1\n3",
        "pycon\n>>> for n in [1]:\n...     print(n)\n1",
    ],
)
def test_a_wrong_example_is_caught(block, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```{block}\n```\n")
    with pytest.raises(WrongExampleError):
        run_page(page, {})


def links(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    return {page.parent / target for target in targets}


def test_links_lead_to_files():
    targets = set().union(*map(links, FIRST_PAGES + LATER_PAGES))
    assert [target for target in targets if not target.exists()] == []


def test_every_public_name_has_an_example_and_is_listed():
    listed = (DOCS / "api.md").read_text("utf-8")
    for module in (topent, topent.plots):
        for name in module.__all__:
            assert name in listed
            if callable(thing := getattr(module, name)):
                assert ">>>" in inspect.getdoc(thing), name


def public_functions():
    """The public functions, and the public methods of the public classes."""
    for module in (topent, topent.plots):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing):
                yield thing
            elif inspect.isclass(thing):
                members = (getattr(thing, each) for each in vars(thing) if each[0] != "_")
                yield from (m for m in members if inspect.isfunction(m) or inspect.ismethod(m))


@pytest.mark.parametrize("function", list(public_functions()), ids=lambda f: f.__qualname__)
def test_a_public_function_says_what_it_returns(function):
    assert "\nReturns\n-------\n" in inspect.getdoc(function)
