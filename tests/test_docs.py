"""Links between the manual's pages, and pages that the code names, lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE = ("asrtie", "benchmarks", "conf", "csrc", "recipes", "tests")
SUFFIXES = {".py", ".pyi", ".pyx", ".pxi", ".c", ".h", ".toml", ".js"}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    found = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [link for link in found if not re.match(r"[a-z]+:", link)]


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def exists(link, source):
    name, _, anchor = link.partition("#")
    target = source.parent / name if name else source
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    assert [link for link in links(page) if not exists(link, page)] == []


def test_the_readme_leads_to_every_page():
    listed = {(ROOT / link.partition("#")[0]) for link in links(PAGES[0])}
    assert [page for page in PAGES[1:] if page not in listed] == []


def test_pages_named_in_code_exist():
    named = [
        (str(path.relative_to(ROOT)), link)
        for folder in CODE
        for path in (ROOT / folder).rglob("*")
        if path.suffix in SUFFIXES
        for link in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text("utf-8", "replace"))
    ]
    assert named
    assert [(path, link) for path, link in named if not exists(link, PAGES[0])] == []
