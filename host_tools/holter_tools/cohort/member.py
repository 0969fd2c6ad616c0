"""One recording of a cohort: its study, its row and its windows, and what lets a later run pass over it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from holter import __version__
from holter_tools.analyze.folder import analyze_into, settings_for
from holter_tools.analyze.options import BOTH
from holter_tools.analyze.study import holds_a_study_to_keep, study_id_in
from holter_tools.cohort import row
from holter_tools.cohort.gathering import MARKER, USERS_FILES, Member, is_study
from holter_tools.errors import HolterError
from holter_tools.files import write_whole
from holter_tools.recordings.sources import open_source
from holter_tools.report import write_study
from holter_tools.report.methods import Making
from holter_tools.study import Counted, layer_files, open_study

_VERSION = 1  # of the marker. With any other, the work is done again.


@dataclass(frozen=True)
class Options:
    channel: int | None = None
    rate: float | None = None
    unit: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # of the board, as `chosen_settings` gives them
    reading: str = BOTH
    strict: bool = False


class Result(NamedTuple):
    row: row.Row  # of cohort.csv
    windows: list[row.Row]
    making: Making | None  # None if it failed
    is_new: bool = True


def failure(member: Member, cause: str) -> Result:
    return Result(_named(member) | {"status": "failed", "error": cause}, [], None)


def earlier_result(member: Member, options: Options) -> Result | None:
    """None if the file, the options, the release or the study's review has changed since."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads((member.folder / MARKER).read_bytes())
        is_same = (kept["origin"], kept["state"]) == (_origin(member, options), _state(member, options))
        if is_same and all((member.folder / name).is_file() for name in ("report.html", "summary.json")):
            return Result(kept["row"] | _named(member), kept["windows"], Making(*kept["making"]), False)
    return None


def work_on(member: Member, options: Options) -> Result:
    """Raises nothing, since one bad file must not stop the others."""
    try:
        return _done(member, options)
    except HolterError as error:
        return failure(member, str(error).removeprefix(f"{member.path}: "))
    except OSError as error:
        return failure(member, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except Exception as error:
        return failure(member, f"an error in MicroHolter itself: {error!r}"[:300])


def _done(member: Member, options: Options) -> Result:
    origin = _origin(member, options)
    study, summary = _study(member, options, origin)
    cells, windows = row.tabulate(study, summary, options.strict)
    result = Result(_named(member) | {"status": "ok", "error": None} | cells, windows, Making.of(study))
    kept = {"origin": origin, "state": _state(member, options), **result._asdict()}
    # A reading that failed is tried again, and a study that is reported in its own folder stays an input.
    if not (row.failures(study) or _is_in_place(member)):
        write_whole(member.folder / MARKER, json.dumps(kept).encode())
    return result


def _study(member: Member, options: Options, origin: dict[str, Any]) -> tuple[Counted, dict[str, Any]]:
    """A sound study is only counted again. One that was reviewed, or came from a recorder, is never lost."""
    if member.path.is_dir():
        if is_study(member.folder) and not _is_in_place(member):
            raise HolterError(f"{member.folder} holds another study, whose report would be lost")
        study = open_study(member.path)
    elif _is_made_from(member, origin):
        study = open_study(member.folder)
    elif holds_a_study_to_keep(member.folder):
        raise HolterError(
            f"{member.folder} holds a reviewed or recorded study that was not made from this file in this way; "
            "move it away, or pass that folder in place of the file"
        )
    else:
        source = open_source(member.path, options.channel, options.rate, options.unit)
        settings = settings_for(source, options.settings)
        return analyze_into(source, settings, member.folder, html=True, reading=options.reading)
    return study, write_study(study, member.folder)


def _is_made_from(member: Member, origin: dict[str, Any]) -> bool:
    """A reviewed study outlasts a new release, since its edits were made on the old labels."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads((member.folder / MARKER).read_bytes())
        if holds_a_study_to_keep(member.folder):
            kept["origin"]["release"] = origin["release"]
        return bool(kept["origin"] == origin and kept["state"]["study"] == study_id_in(member.folder))
    return False


def _is_in_place(member: Member) -> bool:
    return member.path.resolve() == member.folder.resolve()


def _named(member: Member) -> row.Row:
    return {"recording": member.name, "file": str(member.path)}


def _origin(member: Member, options: Options) -> dict[str, Any]:
    """All that its study follows from."""
    chosen = {name: value for name, value in asdict(options).items() if name != "strict"}
    return {"release": [_VERSION, __version__, _model(options)], "files": member.stamps, "options": chosen}


def _model(options: Options) -> str:
    """It can be trained again, or chosen, within one release."""
    from holter_tools import reading

    with suppress(reading.ModelError):
        return reading.version() if options.reading == BOTH else ""
    return ""


def _state(member: Member, options: Options) -> dict[str, Any]:
    """All else that its row follows from."""
    parts = (*(member.folder / name for name in USERS_FILES), *layer_files.paths_in(member.folder))
    edited = member._replace(parts=parts)
    return {"study": study_id_in(member.folder), "edits": edited.stamps, "strict": options.strict}
