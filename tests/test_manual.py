"""The README and the pages under docs/."""

import re
import shlex

import pytest

from holter_tools.cli import main
from tests.support.micropython import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def links(page):
    """Each one's file and anchor, leaving out those to the web."""
    found = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [(page.parent / name if name else page, anchor) for name, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}


@each_page
def test_every_link_leads_somewhere(page):
    broken = [
        (target.name, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


@each_page
def test_every_command_and_option_that_is_shown_exists(page):
    unknown = []
    for name, rest in re.findall(r"(?:^|`)holter ([a-z]+)([^`\n]*)", page.read_text(encoding="utf-8"), re.MULTILINE):
        command = main.get_command(None, name)
        known = {option for it in command.params for option in it.opts + it.secondary_opts} if command else set()
        shown = [word.strip("[].") for word in shlex.split(rest, comments=True) if word.lstrip("[").startswith("-")]
        unknown += [f"{name} {option}" for option in shown if option not in known] if command else [name]
    assert unknown == []
