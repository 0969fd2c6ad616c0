"""Programs that are linked with pages, on real MicroPython with the real pager."""

import ast
import textwrap

import pytest

from holter_tools.install import lean, sources
from holter_tools.install.build import compile_module
from holter_tools.install.linker import Paging, link, sharing
from holter_tools.install.linker.pages import PAGER
from tests.support.micropython import ROOT

RUN = f"""
import gc, os
sys.path.append({str(ROOT / "tests/support/stand_ins")!r})
from bare_board import install
install(sys.argv[1])
from app_main import run
print(repr(run()))
assert os.listdir('/') == ['lib'] and not any('page' in name for name in sys.modules)
"""


@pytest.fixture
def paged(micropython, tmp_path):
    """Pages every function of the package `app` but those named `staying`. Returns the link and what `run()` gives."""

    def run(**modules):
        paths = sources.needed_by([PAGER])
        for name, text in ({f"app.{name}": text for name, text in modules.items()} | {"app": ""}).items():
            paths[name] = tmp_path / f"{name}.txt"
            paths[name].write_text(textwrap.dedent(text))
        linked = link(paths, ["app.main"], {"app.main": ["run"]}, ("boards",), (), Paging(lambda it: "staying" in it))
        (library := tmp_path / "board" / "lib").mkdir(parents=True)
        for name, source in linked.sources.items():
            (library / f"{name}.mpy").write_bytes(compile_module(name, source.encode(), "x64"))
        pages = [page if isinstance(page, bytes) else compile_module("", page.encode(), "x64") for page in linked.pages]
        (tmp_path / "board" / lean.PAGES[1:]).write_bytes(lean.pack(pages))
        return linked, ast.literal_eval(micropython.run(RUN, tmp_path / "board"))

    return run


def test_functions_generators_and_constants_leave_the_files_and_still_work(paged):
    linked, result = paged(
        late="def twice(value): return [value * 1, 'on a late page', value + 0 * value]",
        main="""
        WORDS = ("on a page", "too")
        PAIRS = (WORDS, (1, 2))
        def scale(value, by=3): return value * by + len("on a page")
        def count(most):
            for number in range(most):
                yield scale(number, by=2)
        early = scale(1)
        def staying(): return scale(2), "in the file"
        def run():
            from app.late import twice
            return early, staying(), list(count(2)), list(map(scale, [0])), PAIRS, twice(1)
        """,
    )
    assert result == (12, (15, "in the file"), [9, 11], [9], (("on a page", "too"), (1, 2)), [1, "on a late page", 1])
    resident = "".join(linked.sources.values())
    assert "in the file" in resident and "on a page" not in resident and "on a late page" not in resident


def test_each_object_finds_its_own_method_whichever_way_that_is_fetched(paged):
    linked, result = paged(
        main="""
        class Base:
            def __init__(self, size): self.size = size + len("paged")
            def grow(self): return [self.size + 1, "paged", self.size]
            def tell(self): return ["base", "paged", self.size]
            @staticmethod
            def make(size): return Child(size + len("paged") - len("paged"))
            @property
            def doubled(self): return [self.size * 2, "paged", self.size][0]
        class Child(Base):
            def __init__(self, size): super().__init__(size + len("paged"))
            def tell(self): return ["child", super().tell()[0], "paged"]
        class One:
            def __init__(self): self.size = len("paged")
            def grow(self): return ["one", self.size]
        class Two:
            def __init__(self, size=7): self.size = size
            def seek(self): return ["two", self.size]
        class Three:
            def __init__(self): self.size = 3
            def seek(self): return ["three", self.size]
        class Tested:
            def __init__(self): self.size = 4
        def run():
            things = [Base(0), Base.make(0), One(), Two(), Three(), Tested()]
            grown = [thing.grow()[0] for thing in things[:3]]
            told = [thing.tell()[:2] for thing in things[:2]] + [thing.seek() for thing in things[3:5]]
            kinds = [isinstance(thing, Tested) for thing in things].count(True)
            return grown, told, things[1].doubled, kinds, hasattr(things[2], "absent"), len(set(map(type, things)))
        """
    )
    told = [["base", "paged"], ["child", "base"], ["two", 7], ["three", 3]]
    assert result == ([6, 11, "one"], told, 20, 1, False, 5)  # One shares its type with Two
    assert not any(f"'{word}'" in source for word in ("one", "two", "three") for source in linked.sources.values())


def test_the_cache_is_bounded_and_what_was_dropped_from_it_comes_back(paged):
    count = 60
    methods = "".join(f"    def m{at}(self): return len({'x' * 900 + str(at)!r}) + {at}\n" for at in range(count))
    calls = " + ".join(f"thing.m{at}()" for at in range(count))
    _, (totals, kept_bytes) = paged(
        main=f"import gc\nclass Many:\n{methods}class Rival:\n{methods}"
        + textwrap.dedent(f"""
        def staying(thing): return {calls}
        def run():
            gc.collect()
            before = gc.mem_alloc()
            totals = [staying(Many()), staying(Rival()), staying(Many())]
            gc.collect()
            return totals, gc.mem_alloc() - before
        """)
    )
    assert totals == [sum(900 + len(str(at)) + at for at in range(count))] * 3
    assert kept_bytes < 30_000  # of over 100,000, with a desktop's larger objects


def test_classes_share_no_type_if_a_name_would_come_to_mean_two_things():
    text = """
class Member:
    def a(self): pass
class Direct:
    global a
    def a(self): pass
class Hiding:
    def fetcher(self): pass
class Fetching:
    __getattr__ = fetcher(1)
class Absent: pass
"""
    classes = ast.parse(text).body
    found = sharing.groups({owner: {"a"} if owner.name == "Absent" else set() for owner in classes})
    assert [[owner.name for owner in group] for group in found] == [["Member", "Fetching"], ["Direct"], ["Absent"]]
