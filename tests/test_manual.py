"""The README and the pages under docs/."""

import re
import shlex
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest

from holter_tools.cli import main
from holter_tools.export import export_study
from holter_tools.simulator.patient import Patient
from tests.support.bench import started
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


def examples():
    """Each block of Python, by its page and heading."""
    found = {}
    for page in PAGES:
        for section in re.split(r"^#+ ", page.read_text(encoding="utf-8"), flags=re.MULTILINE):
            if blocks := re.findall(r"^```python\n(.*?)^```", section, re.MULTILINE | re.DOTALL):
                found[f"{page.name}: {section.splitlines()[0]}"] = "\n".join(blocks)
    return found


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """What the examples take for granted: a study in `demo`, the file `night.edf`, `recordings`, and a recorder."""
    folder = tmp_path_factory.mktemp("desk")
    bench = started(Patient().sinus(25).vt(3).sinus(15), card_kib=1024)
    bench.run_to_end()
    bench.collect(folder / "demo")
    export_study(folder / "demo", folder / "export", ["edf"])
    next(folder.glob("export/edf/*.edf")).rename(folder / "night.edf")
    (folder / "recordings").mkdir()
    shutil.copy(folder / "night.edf", folder / "recordings")
    (folder / "recordings/strap.txt").write_text("rr\n" + "800\n830\n850\n810\n" * 180)
    return folder, bench.client


@pytest.mark.parametrize("name", examples())
def test_every_example_in_python_runs_and_shows_something(name, desk, tmp_path, monkeypatch, capsys):
    folder, client = desk
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "desk"))
    monkeypatch.setattr("holter_tools.link.client.connect", lambda port: nullcontext(client))
    exec(compile(examples()[name], name, "exec"), {})
    assert capsys.readouterr().out
    assert all(Path(figure).stat().st_size for figure in re.findall(r'savefig\("(.*?)"', examples()[name]))


def test_the_examples_that_feed_an_analysis_lose_no_beats():
    assert [name for name, code in examples().items() if ".feed(" in code and "analysis.finish()" not in code] == []
