"""The pages in derivations/ are what their scripts write today."""

import re
import runpy
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[3] / "derivations"
SCRIPTS = sorted(path for path in FOLDER.glob("*.py") if path.name != "page.py")


@pytest.fixture
def build(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return lambda script: runpy.run_path(str(script))["page"]


def content(markdown):
    """The prose, and the tokens of each formula in no order: the page's fingerprint covers that."""
    blocks = markdown.split("$$")
    tokens = [re.findall(r"\\[a-zA-Z]+|\d+|\S", formula) for formula in blocks[1::2]]
    # A leading term has no plus sign, and whether factors need a dot depends on their order.
    return blocks[::2], [
        sorted(token for token in formula if token not in ("+", r"\cdot")) for formula in tokens
    ]


@pytest.mark.mostly_long
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_page_is_current(build, script):
    page, stored = build(script), script.with_suffix(".md").read_text(encoding="utf-8")
    for order in (None, "rev-lex"):
        assert content(page.render(order)) == content(stored), f"run python derivations/{script.name}"


def test_a_changed_formula_is_noticed_but_a_reordered_one_is_not(build):
    page = build(FOLDER / "mfa_tricritical_point.py")
    before = page.render()
    assert page.render("rev-lex") != before
    index, (label, value) = next(
        (i, b) for i, b in enumerate(page.blocks) if b[0].startswith(r"r_\mathrm{tcp}")
    )
    (symbol,) = value.free_symbols
    page.blocks[index] = label, (symbol - 2) / (2 * (symbol - 5))  # the same tokens, rearranged
    assert content(page.render()) != content(before)


def test_every_page_is_listed_and_every_link_leads_somewhere():
    assert {path.stem for path in FOLDER.glob("*.md")} == {"README", *(script.stem for script in SCRIPTS)}
    assert all(
        f"({script.stem}.md)" in (FOLDER / "README.md").read_text(encoding="utf-8") for script in SCRIPTS
    )
    for page in FOLDER.glob("*.md"):
        for target in re.findall(r"\]\(([^)]+\.md)\)", page.read_text(encoding="utf-8")):
            assert (FOLDER / target).exists(), f"{page.name}: {target}"
