"""Writes package.json, which lets `mpremote mip install` put the source on a board.

After adding or removing a firmware file:  python -m holter_tools.install.package > package.json
"""

import json

from holter import __version__, methods
from holter_tools.install import sources


def manifest() -> str:
    root = sources.main_script().parents[1]
    modules = sources.firmware_modules(sources.built_in_boards().values(), [methods.DEFAULT])
    files = {f"{sources.place_of(name, path)}.py": path for name, path in modules.items()}
    files["../main.py"] = sources.main_script()  # mip installs into /lib
    urls = ",\n".join(f"    {json.dumps([place, path.relative_to(root).as_posix()])}" for place, path in files.items())
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}'


if __name__ == "__main__":
    print(manifest())
