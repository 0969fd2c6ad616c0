"""Which source files a board needs, and where they are on this computer."""

import ast
import importlib.util
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import boards
import holter
from holter import methods
from holter_tools.errors import HolterError
from holter_tools.install.linker.modules import bound_by, parse

START = "boards.start"
SELF_TEST = "holter.self_test"

_FIRMWARE = Path(holter.__file__).parent
_BOARDS = Path(boards.__file__).parent
IN_PLACE_SOURCE = _BOARDS / "in_place.py"
_FOR_WIFI = ("boards.with_wifi", "holter.wifi")
_ADAFRUIT_MODULES = ("adafruit_ads1x15", "adafruit_bus_device.i2c_device")


@dataclass(frozen=True)
class BoardFile:
    path: Path
    chip: str

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def is_built_in(self) -> bool:
        return self.path.parent == _BOARDS

    @property
    def needs_a_known_chip(self) -> bool:
        """A user's own file may bring any processor, unless it is built on code that writes to registers."""
        own = {f"boards.{self.name}": self.path}
        return self.is_built_in or "boards.port_rp2" in needed_by(own, own)

    @classmethod
    def find(cls, name_or_path: str) -> "BoardFile":
        built_in = built_in_boards()
        if name_or_path in built_in:
            return built_in[name_or_path]
        path = Path(name_or_path)
        if path.suffix != ".py" or not path.is_file():
            raise HolterError(f"there is no board '{name_or_path}'; choose {', '.join(built_in)}, or a .py file")
        if not path.stem.isidentifier() or (path.stem not in built_in and (_BOARDS / path.name).exists()):
            raise HolterError(f"{path} needs another name: letters, digits and underscores, as in my_board.py")
        chip = _chip_in(path)
        if not chip:
            raise HolterError(f'{path} does not name its processor, as in CHIP = "RP2040"')
        if not any("create" in bound_by(statement) for statement in parse(path).body):
            raise HolterError(f"{path} does not define `create`, which makes the board")
        return cls(path, chip)


def built_in_boards() -> dict[str, BoardFile]:
    return {path.stem: BoardFile(path, chip) for path in sorted(_BOARDS.glob("*.py")) if (chip := _chip_in(path))}


def main_script() -> Path:
    """It lies beside the package in a checkout, and in this folder in a wheel."""
    packaged = Path(__file__).with_name("main.txt")
    return packaged if packaged.exists() else _FIRMWARE.with_name("main.py")


def firmware_modules(
    board_files: Iterable[BoardFile], method_names: Iterable[str], wifi: bool = False
) -> dict[str, Path]:
    """By module name: all that the recorder can come to import on those boards, with those methods."""
    own = {f"boards.{board.name}": board.path for board in board_files}
    found = needed_by([START, SELF_TEST, *own, *map(methods.module_name, method_names)], own)
    return {name: path for name, path in found.items() if wifi or not name.startswith(_FOR_WIFI)}


def needed_by(roots: Iterable[str], extra: dict[str, Path] | None = None) -> dict[str, Path]:
    return _closure(roots, _modules_in(_FIRMWARE) | _modules_in(_BOARDS) | (extra or {}))


def adafruit_modules() -> dict[str, Path]:
    """Finds the driver without importing it, which would bring in Blinka's stand-ins for a board."""
    known: dict[str, Path] = {}
    for name in _ADAFRUIT_MODULES:
        spec = importlib.util.find_spec(name.partition(".")[0])
        if not spec or not spec.origin:
            raise HolterError("an ADS1x15 needs Adafruit's driver: pip install adafruit-circuitpython-ads1x15")
        known |= _modules_in(Path(spec.origin).parent)
    return _closure(_ADAFRUIT_MODULES, known)


def place_of(module: str, source: Path) -> str:
    """The module's path in a library folder, without its extension."""
    return module.replace(".", "/") + ("/__init__" if source.name == "__init__.py" else "")


def _modules_in(package: Path) -> dict[str, Path]:
    paths = sorted(package.rglob("*.py"))
    names = (".".join(path.relative_to(package.parent).with_suffix("").parts) for path in paths)
    return {name.removesuffix(".__init__"): path for name, path in zip(names, paths, strict=True)}


def _closure(roots: Iterable[str], known: dict[str, Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    waiting = list(roots)
    while waiting:
        name = waiting.pop()
        if name in known and name not in found:
            found[name] = known[name]
            waiting += [name.rpartition(".")[0], *_imports(parse(known[name]), name.partition(".")[0])]
    return dict(sorted(found.items()))


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    """Includes those inside functions. Relative ones occur only in the drivers, whose packages are flat."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = ".".join(filter(None, [package if node.level else "", node.module]))
        yield module
        yield from (f"{module}.{alias.name}" for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _imports(child, package)


def _chip_in(path: Path) -> str:
    for statement in parse(path).body:
        match statement:
            case ast.Assign(targets=[ast.Name("CHIP")], value=ast.Constant(str(chip))):
                return chip
    return ""
