"""Shows families and beats in a terminal, and takes the operator's decisions."""

import math

import click
import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from holter.beats.records import SYMBOLS
from holter_tools.braille import LABEL_STYLES, plot
from holter_tools.errors import HolterError
from holter_tools.report.families import CONTEXT_S
from holter_tools.report.words import counted
from holter_tools.review.edits import FORMS, Edit, Target
from holter_tools.review.session import Session

_ROWS = 12
_COLUMNS_PER_S = 32  # a wide terminal shows more than the least context
_LISTED_BEATS = 20

# The edit that each key makes, of the target in view.
_KEYS = {
    "c": "confirm {target}",
    "n": "relabel {target} N",
    "s": "relabel {target} S",
    "v": "relabel {target} V",
    "m": "merge {target} {rest}",
    "x": "noise {target}",
    "t": "timing {target}",
    "a": "artifact {target}",
}
_HELP = (
    "c confirm | n, s, v relabel | m F2 merge into F2 | x noise | t timing only\n"
    "Enter next | b back | e other example | g F3 go | l list | u undo | q quit"
)
_BEAT_HELP = "a the interval before it is artifact, and no pause\n"


def print_listing(console: Console, session: Session) -> None:
    listing = session.listing()
    table = Table("Family", "Label", "Beats", "Labelled", "With signal", "Reviewed", box=None)
    for row in listing["families"]:
        labelled = ", ".join(f"{count:,} {symbol}" for symbol, count in row["labels"].items())
        counts = (f"{row['beats']:,}", labelled, f"{row['with_signal']:,}")
        table.add_row(row["target"], _styled(row["label"]), *counts, "yes" if row["reviewed"] else "")
    console.print(table if listing["families"] else "No beat is in a family.")
    shown = [f"{beat['target']} ({beat['label']})" for beat in listing["unmatched"] if beat["with_signal"]]
    line = f"{counted(len(listing['unmatched']), 'unmatched beat')}, {len(shown):,} with signal to show"
    more = " and more, which --json lists" if len(shown) > _LISTED_BEATS else ""
    console.print(line + (": " + ", ".join(shown[:_LISTED_BEATS]) if shown else "") + more + ".")
    if listing["pauses"]:
        pauses = (f"{pause['target']} ({pause['seconds']:.2f} s)" for pause in listing["pauses"])
        console.print("Beats that end a pause: " + ", ".join(pauses) + ".")
    if listing["edits"]:
        console.print("Edits: " + "; ".join(listing["edits"]) + ".")


def print_target(console: Console, session: Session, target: Target, example: int = 0) -> None:
    rows = session.labels.require(target)
    counts = np.bincount(session.labels.label[rows], minlength=len(SYMBOLS)).tolist()
    labelled = ", ".join(f"{count:,} {symbol}" for symbol, count in zip(SYMBOLS, counts, strict=True) if count)
    about = f"Family {target}: {labelled}" if target.is_family else f"Beat {target}: {labelled[-1]}"
    if not target.is_family and (seconds := session.interval_s(rows[0])):
        about += f", after {seconds:.2f} s"
    if nearest := session.nearest(target):
        about += f"   most like {nearest[0]} (correlation {nearest[1]:.2f})"
    console.print(about + ("   reviewed" if session.is_reviewed(target) else ""), style="bold")
    times = session.examples(target)
    if not times:
        console.print("The signal around it was not kept, so there is nothing to show.")
        return
    example %= len(times)
    scale = _print_trace(console, session, times[example])
    which = f"B{times[example]} ({example + 1:,} of {len(times):,}) " if target.is_family else ""
    console.print(f"{which}at {session.times.moment(times[example])}; {scale}", style="dim")


def converse(console: Console, session: Session) -> None:
    """Goes on from the first that has not been reviewed. Each edit is stored as it is made."""
    print_listing(console, session)
    queue = session.targets()
    place = next((index for index, target in enumerate(queue) if not session.is_reviewed(target)), 0)
    example = 0
    while True:
        place = next((at for at in range(place, len(queue)) if session.labels.find(queue[at]).size), len(queue))
        if place < len(queue):
            console.rule(f"{place + 1} of {len(queue)}")
            print_target(console, session, queue[place], example)
            console.print(_HELP if queue[place].is_family else _BEAT_HELP + _HELP, style="dim")
        else:
            console.print("That was the last. Press Enter to finish, b to go back or u to undo.")
        try:
            typed = click.prompt(">", "", show_default=False, prompt_suffix=" ").strip().lower()
        except click.Abort:
            console.print()
            return
        if typed in ("q", "quit") or (not typed and place == len(queue)):
            return
        example = example + 1 if typed == "e" else 0
        try:
            place = _obey(console, session, queue, place, typed)
        except HolterError as error:
            console.print(str(error), style="bold red")


def _obey(console: Console, session: Session, queue: list[Target], place: int, typed: str) -> int:
    """Returns the next place in the queue."""
    key, _, rest = typed.partition(" ")
    in_view = queue[place] if place < len(queue) else None

    def place_of(target: Target) -> int:
        if target not in queue:
            queue.insert(place, target)
        return queue.index(target)

    if key in FORMS or (in_view and key in _KEYS and (key == "m" or not rest)):
        edit = Edit.parse(typed if key in FORMS else _KEYS[key].format(target=in_view, rest=rest))
        done = session.edit(edit)
        place += edit.target == in_view
    elif typed == "u":
        done = session.undo()
        place = place_of(session.history.undone[-1].target)
    elif typed == "r":
        done = session.redo()
    elif key == "g":
        session.labels.require(Target.parse(rest))
        return place_of(Target.parse(rest))
    elif typed == "b":
        return next((at for at in reversed(range(place)) if session.labels.find(queue[at]).size), place)
    elif typed == "l":
        print_listing(console, session)
        return place
    elif typed in ("", "e"):
        return place + (not typed)
    else:
        raise HolterError(f"{typed!r} is neither one of the keys nor an edit such as 'relabel F3 V'")
    session.history.save()
    console.print(done, style="green")
    return place


def _print_trace(console: Console, session: Session, time: int) -> str:
    """Returns the scale, in words."""
    study, columns = session.study, console.width
    start, stop = next(span for span in study.signal.spans if span[0] <= time < span[1])
    reach = max(columns * study.rate // (2 * _COLUMNS_PER_S), CONTEXT_S * study.rate)
    interval = round(session.interval_s(int(np.searchsorted(study.beats.time, time))) * study.rate)
    start, stop = max(start, time - max(reach, interval + study.rate // 4)), min(stop, time + reach + 1)
    millivolts = study.signal.millivolts(start, stop)
    known = np.flatnonzero(~np.isnan(millivolts))
    low, high = (millivolts[known].min(), millivolts[known].max()) if known.size else (0, 0)
    range_mv = max(math.ceil(2 * (high - low)) / 2, 1)
    downs = ((high + low + range_mv) / 2 - millivolts[known]) / range_mv
    cells = [Text(" ")] * columns
    for row in range(*np.searchsorted(study.beats.time, (start, stop))):
        label = _styled(SYMBOLS[session.labels.label[row]] if session.labels.kept[row] else "x")
        cells[(study.beats.time[row] - start) * columns // (stop - start)] = label
    console.print(Text.assemble(*cells))
    for line in plot(list(zip((known / (stop - start)).tolist(), downs.tolist(), strict=True)), columns, _ROWS):
        console.print(line)
    console.print(" " * ((time - start) * columns // (stop - start)) + "^", style="bold")
    return f"{(time - start) / study.rate:.1f} s before, {(stop - time) / study.rate:.1f} s after, {range_mv:g} mV high"


def _styled(symbol: str) -> Text:
    return Text(symbol, LABEL_STYLES.get(symbol, "dim"))
