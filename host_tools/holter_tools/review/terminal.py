"""Shows families and beats in a terminal, and takes the operator's decisions."""

import math

import click
import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from holter_tools.braille import LABEL_STYLES, plot
from holter_tools.errors import HolterError
from holter_tools.report.words import Times, counted
from holter_tools.review.editing import Review
from holter_tools.review.listing import listing, nearest, targets
from holter_tools.study import Counted, Resolved, families
from holter_tools.study.beats import CODES
from holter_tools.study.edits import FORMS, Edit, Target
from holter_tools.study.families import CONTEXT_S, Rows

_ROWS = 12
_COLUMNS_PER_S = 32  # a wide terminal shows more than the least context
_LISTED_BEATS = 20
_LISTED_FINDINGS = 40

# The edit that each key makes, of the target in view.
_KEYS = {
    "c": "confirm {target}",
    "n": "relabel {target} N",
    "s": "relabel {target} S",
    "v": "relabel {target} V",
    "p": "relabel {target} P",
    "f": "relabel {target} F",
    "m": "merge {target} {rest}",
    "x": "noise {target}",
    "t": "timing {target}",
    "a": "artifact {target}",
}
_HELP = (
    "c confirm | n, s, v, p, f relabel | m F2 merge into F2 | x noise | t timing only\n"
    "Enter next | b back | e other example | g F3 go | l list | u undo | q quit"
)
_BEAT_HELP = "a the interval before it is artifact, and no pause\n"


def print_listing(console: Console, study: Counted) -> None:
    found = listing(study)
    findings = Table("Finding", "At", "Seconds", "Beats", "Rate", "Verdict", box=None)
    for each, row in list(zip(study.findings, found["findings"], strict=True))[:_LISTED_FINDINGS]:
        measures = (f"{row['seconds']:.1f}", str(each.beats or ""), str(each.bpm or ""))
        findings.add_row(
            each.target + " (during AF)" * each.in_af, Times(study.clock).moment(each.start), *measures, each.verdict
        )
    if unlisted := study.findings[_LISTED_FINDINGS:]:
        findings.caption = f"and {len(unlisted):,} more, which --json lists"
    console.print(findings if study.findings else "There is no finding to accept or reject.")
    table = Table("Family", "Label", "Beats", "Labelled", "With signal", "Reviewed", box=None)
    for row in found["families"]:
        labelled = ", ".join(f"{count:,} {symbol}" for symbol, count in row["labels"].items())
        counts = (f"{row['beats']:,}", labelled, f"{row['with_signal']:,}")
        table.add_row(row["target"], _styled(row["label"]), *counts, "yes" if row["reviewed"] else "")
    console.print(table if found["families"] else "No beat is in a family.")
    shown = [f"{beat['target']} ({beat['label']})" for beat in found["unmatched"] if beat["with_signal"]]
    line = f"{counted(len(found['unmatched']), 'unmatched beat')}, {len(shown):,} with signal to show"
    more = " and more, which --json lists" if len(shown) > _LISTED_BEATS else ""
    console.print(line + (": " + ", ".join(shown[:_LISTED_BEATS]) if shown else "") + more + ".")
    if found["pauses"]:
        pauses = (f"{pause['target']} ({pause['seconds']:.2f} s)" for pause in found["pauses"])
        console.print("Beats that end a pause: " + ", ".join(pauses) + ".")
    if found["edits"]:
        console.print("Edits: " + "; ".join(found["edits"]) + ".")


def print_target(console: Console, study: Resolved, target: Target, example: int = 0) -> None:
    beats, rows = study.beats, _rows(study, target)
    if not rows.size:
        raise target.absence()
    counts = np.bincount(beats.code[rows]).tolist()
    labelled = ", ".join(f"{count:,} {symbol}" for symbol, count in zip(CODES, counts, strict=False) if count)
    is_beat = target.form == "BEAT"
    about = f"{target.form.title()} {target}: {labelled[-1] if is_beat else labelled}"
    if is_beat and beats.follows[rows[0]]:
        about += f", after {beats.rr_samples[rows[0]] / study.rate:.2f} s"
    if alike := nearest(study, target, rows):
        about += f"   most like {alike[0]} (correlation {alike[1]:.2f})"
    console.print(about + ("   reviewed" if beats.edited[rows].all() else ""), style="bold")
    shape = families.shape(study, rows)
    times = beats.time[families.in_view(study, rows)].tolist()
    times.sort(key=lambda time: not shape or time != shape.typical_time)
    if not times:
        console.print("The signal around it was not kept, so there is nothing to show.")
        return
    example %= len(times)
    scale = _print_trace(console, study, times[example])
    which = "" if is_beat else f"B{times[example]} ({example + 1:,} of {len(times):,}) "
    console.print(f"{which}at {Times(study.clock).moment(times[example])}; {scale}", style="dim")


def converse(console: Console, review: Review) -> None:
    """Goes on from the first that has not been reviewed. Each edit is stored as it is made."""
    print_listing(console, review.study)
    study = review.resolved
    queue = targets(study)
    place = next((at for at, target in enumerate(queue) if not study.beats.edited[_rows(study, target)].all()), 0)
    example = 0
    while True:
        place = next((at for at in range(place, len(queue)) if _rows(review.resolved, queue[at]).size), len(queue))
        if place < len(queue):
            console.rule(f"{place + 1} of {len(queue)}")
            print_target(console, review.resolved, queue[place], example)
            console.print(_BEAT_HELP + _HELP if queue[place].form == "BEAT" else _HELP, style="dim")
        else:
            console.print("That was the last. Press Enter to finish, b to go back or u to undo.")
        try:
            typed = click.prompt(">", "", show_default=False, prompt_suffix=" ").strip()
        except click.Abort:
            console.print()
            return
        if typed.lower() in ("q", "quit") or (not typed and place == len(queue)):
            return
        example = example + 1 if typed.lower() == "e" else 0
        try:
            place = _obey(console, review, queue, place, typed)
        except HolterError as error:
            console.print(str(error), style="bold red")


def _obey(console: Console, review: Review, queue: list[Target], place: int, line: str) -> int:
    """Returns the next place in the queue."""
    typed, study = line.lower(), review.resolved
    key, _, rest = typed.partition(" ")
    in_view = queue[place] if place < len(queue) else None

    def place_of(target: Target) -> int:
        if target not in queue:
            queue.insert(place, target)
        return queue.index(target)

    if key.rstrip(":") in FORMS or (in_view and key in _KEYS and (key == "m" or not rest)):
        text = _KEYS[key].format(target=in_view, rest=rest) if key in _KEYS else line
        (done,) = review.apply([text])
        place += Edit.parse(text).target == in_view
    elif typed == "u":
        done = review.undo()
        target = review.history.undone[-1][0].target
        place = place_of(target) if target.form in ("FAMILY", "BEAT") and str(target) else place
    elif typed == "r":
        done = review.redo()
    elif key == "g":
        target = Target.parse(rest, study.rate)
        if not _rows(study, target).size:
            raise target.absence()
        return place_of(target)
    elif typed == "b":
        return next((at for at in reversed(range(place)) if _rows(study, queue[at]).size), place)
    elif typed == "l":
        print_listing(console, review.study)
        return place
    elif typed in ("", "e"):
        return place + (not typed)
    else:
        raise HolterError(f"{typed!r} is neither one of the keys nor an edit such as 'relabel F3 V'")
    console.print(done, style="green")
    return place


def _rows(study: Resolved, target: Target) -> Rows:
    return target.rows(study.beats.time, study.beats.family)


def _print_trace(console: Console, study: Resolved, time: int) -> str:
    """Returns the scale, in words. A beat that was rejected is marked x."""
    columns = console.width
    start, stop = next(span for span in study.signal.spans if span[0] <= time < span[1])
    reach = max(columns * study.rate // (2 * _COLUMNS_PER_S), CONTEXT_S * study.rate)
    interval = int(study.beats.rr_samples[np.searchsorted(study.beats.time, time)])
    start, stop = max(start, time - max(reach, interval + study.rate // 4)), min(stop, time + reach + 1)
    millivolts = study.signal.millivolts(start, stop)
    known = np.flatnonzero(~np.isnan(millivolts))
    low, high = (millivolts[known].min(), millivolts[known].max()) if known.size else (0, 0)
    range_mv = max(math.ceil(2 * (high - low)) / 2, 1)
    downs = ((high + low + range_mv) / 2 - millivolts[known]) / range_mv
    cells = [Text(" ")] * columns
    rejected, kept = (beats.between(start, stop) for beats in (study.recorded.beats, study.beats))
    symbols = dict.fromkeys(rejected.time.tolist(), "x")
    symbols |= {at: CODES[code] for at, code in zip(kept.time.tolist(), kept.code.tolist(), strict=True)}
    for at, symbol in symbols.items():
        cells[(at - start) * columns // (stop - start)] = _styled(symbol)
    console.print(Text.assemble(*cells))
    for line in plot(list(zip((known / (stop - start)).tolist(), downs.tolist(), strict=True)), columns, _ROWS):
        console.print(line)
    console.print(" " * ((time - start) * columns // (stop - start)) + "^", style="bold")
    return f"{(time - start) / study.rate:.1f} s before, {(stop - time) / study.rate:.1f} s after, {range_mv:g} mV high"


def _styled(symbol: str) -> Text:
    return Text(symbol, LABEL_STYLES.get(symbol, "dim"))
