import sys
import textwrap

import pytest

from holter import methods, self_test
from holter_tools.errors import HolterError
from holter_tools.install import sources
from holter_tools.install.build import compile_module
from holter_tools.install.linker import link
from holter_tools.install.linker.hashing import Table, choose, hash_of
from holter_tools.install.linker.names import short_names

COMPAT = "TYPE_CHECKING = False\ndef const(value): return value"


@pytest.fixture
def linked(tmp_path, monkeypatch):
    """Links modules of the package `app`, and returns their sources and what `app.main.run()` then gives."""

    def run(by_user=(), **modules):
        texts = {f"app.{name}": text for name, text in modules.items()} | {"app": "", "holter.compat": COMPAT}
        paths = {name: tmp_path / f"{name}.txt" for name in texts}
        for name, text in texts.items():
            paths[name].write_text(textwrap.dedent(text))
        files = link(paths, ["app.main"], {"app.main": ["run"]}, ("app.outward",), by_user).sources
        for name, source in files.items():
            (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        try:
            return files, __import__("app_main").run()
        finally:
            for name in files:
                sys.modules.pop(name, None)

    return run


def test_globals_of_the_same_name_stay_apart_and_locals_still_hide_them(linked):
    _, result = linked(
        other="size = 2\ndef measure(): return size",
        main="""
        from app import other
        from app.other import measure as theirs
        size = 3
        def measure(size=size): return size
        class Box:
            size = 5
            doubled = size * 2
            def measure(self): return size
        def run():
            inner = [size for size in (9,)]
            return other.size, theirs(), measure(), measure(7), Box.doubled, Box().measure(), inner
        """,
    )
    assert result == (2, 2, 3, 7, 10, 3, [9])


def test_constants_are_written_out_and_what_the_board_never_uses_is_dropped(linked):
    files, result = linked(
        other="from holter.compat import const\nDEPTH = const(-4)\ndef for_the_host(): return 'host only'",
        main="""
        from holter.compat import TYPE_CHECKING
        from app.other import DEPTH
        if TYPE_CHECKING:
            import no_such_module
        def run() -> "no_such_module.Thing": return DEPTH**2
        """,
    )
    assert result == 16
    assert not any(text in "".join(files.values()) for text in ("DEPTH", "host only", "no_such_module"))


def test_constants_that_take_a_calculation_are_written_out_too_unless_they_may_vary(linked):
    files, result = linked(
        other="import sys\ndef doubled(x): return 2 * x\ndef widest(): return sys.maxsize",
        main="""
        from app.other import doubled, widest
        WIDTH = doubled(20) + 1
        MOST = widest()
        DEPTH = 1
        if MOST:
            DEPTH = 2
        def run(): return WIDTH, MOST, DEPTH, bytes((1, WIDTH) + (3,))
        """,
    )
    assert result == (41, sys.maxsize, 2, bytes((1, 41, 3)))
    assert "return (41, " in files["holter_core0"]
    assert repr(result[3]) in files["holter_core0"]


def test_an_import_inside_a_function_still_loads_on_first_use(linked):
    files, result = linked(
        shared="def twice(x): return 2 * x",
        late="from app.shared import twice\ndef answer(): return twice(21)",
        main="""
        import sys
        from app.shared import twice
        def run():
            before = 'app_late' in sys.modules
            from app import late
            from app.late import answer
            return before, late.answer(), answer(), twice(1)
        """,
    )
    assert result == (False, 42, 42, 2) and set(files) == {"holter_core", "holter_core0", "app_late", "app_main"}


def test_private_attributes_are_shortened_without_meeting_on_one_object(linked):
    files, result = linked(
        base="""
        class Base:
            def __init__(self): self._inherited = 1
            def _hook(self): return 0
            def total(self): return self._inherited + self._hook()
        """,
        main="""
        from app.base import Base
        class Child(Base):
            def __init__(self, amount):
                super().__init__()
                self._own = amount
            def _hook(self): return self._own
            def _do_greet(self): return 'hello'
            def same(self, other): return other._own == self._own
        def run(): return Child(amount=10).total(), getattr(Child(0), '_do_' + 'greet')(), Child(1).same(Child(2))
        """,
    )
    assert result == (11, "hello", False) and "_inherited" not in files["holter_core0"]


def test_public_attributes_are_shortened_too_unless_other_code_may_know_them(linked):
    files, result = linked(
        outward="def draw(driver): return driver.bit_length(), driver.conjugate()",
        main="""
        from app.outward import draw
        class Other:
            def __init__(self): self.family = 0
        class Beat:
            def __init__(self):
                self.amplitude, self.conjugate, self.named, self.count = 1, 2, 3, 4
                self.family: int
            def for_the_host(self): return 'host only'
        def run():
            beat = Beat()
            beat.family = 5
            return beat.amplitude, beat.conjugate, getattr(beat, 'named'), [7].count(7), beat.family, draw(6)
        """,
    )
    assert result == (1, 2, 3, 1, 5, (3, 6))
    assert not any(word in files["holter_core0"] for word in ("amplitude", "family", "host only"))


def test_a_method_is_called_as_a_function_only_where_no_other_can_be_meant(linked):
    files, result = linked(
        late="def ask(thing): return thing.from_afar()",
        main="""
        class Base:
            def unique(self, *more): return 1 + len(more)
            def shared(self): return 2
            def _hook(self): return 3
            def _private(self): return 4
            def handed_on(self): return 5
            def from_afar(self): return 6
            def stored(self): return 7
            def extended(self): return 8
            def total(self): return self._hook(), self._private()
        class Child(Base):
            def _hook(self): return 30
            def more(self): return 10 * super().extended(), Base.shared(self)
        class Other:
            def __init__(self): self.stored = lambda: 70
            def shared(self): return self._private()
            def _private(self): return 20
        def run():
            from app.late import ask
            base, child, other = Base(), Child(), Other()
            handed_on = base.handed_on
            pairs = [(thing.shared(), thing.stored()) for thing in (base, other)]
            return child.unique(0), base.total(), child.total(), child.more(), handed_on(), ask(base), pairs
        """,
    )
    assert result == (2, (3, 4), (30, 4), (80, 2), 5, 6, [(2, 7), (20, 70)])
    assert files["holter_core0"].count("        global ") == 5  # unique, total, more, and each _private


@pytest.mark.parametrize(
    "child",
    [
        "class Child(Base):\n def ask(self): return super(Child, self)._level()",
        "class Child(Base):\n def ask(self): return Chosen._level(self)",
        "class Child(Base):\n def ask(self): return type(self)._level(self)",
        "class Child(Chosen):\n def ask(self): return self._level()",
        "class Child(Chosen):\n def _hook(self): return 1\n def ask(self): return self.report()",
    ],
    ids=["long super", "alias", "type", "inherited through an alias", "overridden through an alias"],
)
def test_a_board_file_may_reach_its_methods_in_ways_that_the_firmware_does_not(linked, child):
    base = """
    class Base:
        def __init__(self): self._value = 1
        def _level(self): return self._value
        def _hook(self): return 0
        def report(self): return self._hook()
    Chosen = Base
    """
    _, result = linked(["app.main"], main=f"{textwrap.dedent(base)}{child}\ndef run(): return Child().ask()")
    assert result == 1


def test_a_parameter_inside_a_class_may_be_spelled_as_an_attribute_is(linked):
    _, result = linked(
        main="""
        class Meter:
            doubled = staticmethod(lambda level: 2 * level)
            class Reading:
                def __init__(self, level): self.level = level
            def read(self, convert=lambda level: level + 1): return convert(self.doubled(self.Reading(level=3).level))
        def run(): return Meter().read()
        """
    )
    assert result == 7


@pytest.mark.parametrize("text", ["card: ", "{"])
def test_any_text_constant_may_be_used_in_an_f_string(linked, text):
    files, result = linked(main=f"PREFIX = {text!r}\ndef run(): return f'{{PREFIX}}ready'")
    assert result == text + "ready"
    assert compile_module("holter_core0", files["holter_core0"].encode(), "armv6m")


def test_a_class_can_still_reach_the_globals_that_its_body_uses(linked):
    sizes = "".join(f"size{number} = [{number}]\n" for number in range(20))
    body = "".join(f" member{number} = size{19 - number}\n" for number in range(20))
    _, result = linked(main=f"{sizes}class Box:\n{body}def run(): return Box.member0, Box.member19")
    assert result == ([19], [0])


def test_each_key_of_a_full_table_gets_a_slot_of_its_own():
    small, large = ({f"{kind}{number}" for number in range(size)} for kind, size in (("a", 12), ("b", 97)))
    renamed = choose(sorted(small | large), [Table(small), Table(large)], short_names("_", set()))
    for keys in (small, large):
        assert len({hash_of(renamed[key]) % len(keys) for key in keys}) == len(keys)


def test_a_swap_keeps_the_form_that_needs_no_tuple(linked):
    files, result = linked(main="def run():\n a, b = 1, 2\n a, b = b, a\n return a - b")
    assert result == 1 and "a, b = b, a" in files["holter_core0"]


@pytest.mark.parametrize(
    ("main", "complaint"),
    [
        ("count = 0\ndef run():\n global count\n count += 1", "`global`"),
        ("from math import *\ndef run(): return pi", r"`import \*`"),
        ("from app import other\ndef run(): return other", "app.other as a value"),
        ("from app import other\ndef run(): return other.missing", "app.other.missing, which does not exist"),
        ("def run(:", "not valid Python"),
    ],
)
def test_what_cannot_be_linked_safely_is_refused(linked, main, complaint):
    with pytest.raises(HolterError, match=complaint):
        linked(main=main, other="")


def test_every_method_gives_the_same_beats_on_micropython_when_linked(micropython, tmp_path):
    entries = {methods.module_name(name): ["Analyser"] for name in methods.NAMES} | {"holter.self_test": ["try_method"]}
    for name, source in link(sources.needed_by(entries), ["holter.methods"], entries).sources.items():
        (tmp_path / f"{name}.mpy").write_bytes(compile_module(name, source.encode(), "x64"))
    script = f"from holter_self_test import try_method\nprint([try_method(name) for name in {methods.NAMES}])"
    expected = [self_test.try_method(name) for name in methods.NAMES]
    assert micropython.run(f"sys.path[:] = [{str(tmp_path)!r}]\n{script}").strip() == str(expected)
    assert all(expected)
