"""Renders report.html: one file, which fetches nothing."""

import math
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any, TypeVar

import jinja2

from holter import __version__
from holter.beats.records import NO_FAMILY
from holter_tools.report import diary, paper, tables, words
from holter_tools.report.chart_data import chart_data
from holter_tools.report.days import days
from holter_tools.report.findings import standing
from holter_tools.report.first_page import FirstPage
from holter_tools.report.intervals import LIMITS
from holter_tools.report.strips import Strip
from holter_tools.study import families

_Item = TypeVar("_Item")

MOST_FAMILIES = 24  # that get a card, and a row in the overview
MOST_EVENTS = 6000  # in the page's log; episodes.csv has them all

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_TEMPLATES.filters.update(
    duration=words.duration,
    percent=words.percent,
    counted=words.counted,
    readings=tables.readings,
    wording=words.wording,
    path=paper.path,
    unbroken=words.unbroken,
    pin_words=words.pin_words,
    number=lambda value: words.DASH if value is None else f"{value:,}",
)


def render_first(first_page: FirstPage) -> str:
    return _TEMPLATES.get_template("first_page.html").render(_first(first_page))


def render(first_page: FirstPage, facts: dict[str, Any]) -> str:
    from holter_tools.report.figures import figures  # the first page alone needs no matplotlib
    from holter_tools.report.interval_plots import LEGEND

    content = first_page.content
    study, times = content.study, content.times
    first = _first(first_page)
    daily = days(content)
    shown = [family for family in study.families if family.number != NO_FAMILY][:MOST_FAMILIES]
    unmatched = [family for family in study.families if family.number == NO_FAMILY]
    listed = sorted(content.events.all, key=lambda event: words.RANKS[event.kind])[:MOST_EVENTS]

    def by_day(items: Iterable[_Item], time: Callable[[Any], int] = lambda item: item.start) -> list[Any]:
        return [(day, list(group)) for day, group in groupby(items, lambda item: times.day(time(item)))]

    return _TEMPLATES.get_template("report.html").render(
        first,
        facts=facts,
        version=__version__,
        days=daily,
        strip_titles=list(dict.fromkeys(strip.title for strip in sorted(first["strips"], key=_rank))),
        cards=[(family, families.shape(study, family.rows)) for family in shown],
        other_families=study.families[len(shown) : len(study.families) - len(unmatched)],
        unmatched=unmatched,
        figures=figures(content, daily),
        beat_legend=LEGEND,
        interval_limits=LIMITS,
        diary=diary,
        hours=by_day(study.hours),
        ten_minutes=by_day(study.ten_minutes),
        log=by_day(sorted(listed, key=lambda event: event.start)),
        unlisted_events=len(content.events.all) - len(listed),
        detail=lambda event: words.event_detail(event, study.rate),
        event_title=lambda event: words.title(event, study),
        has_af_intervals=any(finding.in_af for finding in standing(study)),
        event_counts=[(kind, count) for kind in words.KINDS if (count := study.tally(kind))],
        label_names=words.LABEL_NAMES,
        charts=chart_data(content, shown + unmatched),
    )


def _first(first_page: FirstPage) -> dict[str, Any]:
    """What the first page's template needs."""
    content, exhibits = first_page.content, first_page.exhibits()
    highlights = [exhibit.strip for exhibit in exhibits if exhibit.strip.id]
    return {
        "content": content,
        "study": content.study,
        "times": content.times,
        "first": first_page,
        "featured": exhibits[:1] + [exhibit for exhibit in exhibits[1:] if exhibit.strip.is_whole],
        "highlights": highlights,
        "strips": content.strips.choose(highlights),
        "rows": lambda start, stop: paper.rows(content.study, start, stop),
        "paper": paper,
        "colours": words.COLOURS,
    }


def _rank(strip: Strip) -> float:
    """The wearer's own strips come between the arrhythmias and the lesser events."""
    return math.inf if strip.withdrawn else words.RANKS.get(strip.episode.kind, len(words.ARRHYTHMIAS) - 0.5)
