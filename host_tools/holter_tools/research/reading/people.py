"""One person in five is set aside, the same people in every database, and designs are chosen on them."""

import csv
import re
import zlib
from functools import cache
from pathlib import Path

_ONE_IN = 5
_SAME = {"sele0122": "sele0121", "sele0133": "sele0129"}


def is_set_aside(data: Path, name: str) -> bool:
    return zlib.crc32(person_of(data, name).encode()) % _ONE_IN == 0


def person_of(data: Path, name: str) -> str:
    """Of a record such as `qtwaves/sel114`, which is cut from `mitdb/114`."""
    database, record = name.split("/")
    if database in ("mitdb", "svdb", "qtdb", "qtwaves"):
        return _SAME.get(record, record).removeprefix("sel")
    if database == "afpdb":  # two records in a row are one person
        record = f"{record[0]}{(int(record[1:3]) + 1) // 2}"
    elif database == "troika":
        record = re.sub(r"_\d+$", "", record)
    elif database == "ptbxl":
        record = table_of(data / database)[record]["patient"]
    return f"{database}/{record}"


@cache
def table_of(folder: Path) -> dict[str, dict[str, str]]:
    """The rows of its labels.csv, by record."""
    with (folder / "labels.csv").open(encoding="utf-8-sig") as file:
        return {row["record"]: row for row in csv.DictReader(file)}
