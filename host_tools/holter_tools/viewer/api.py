"""What the study's page asks for. It is private to that page; scripts use `holter review`."""

from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from holter_tools import report
from holter_tools.errors import HolterError
from holter_tools.report import PAPERS, first_page_html
from holter_tools.study import signatures
from holter_tools.viewer import intervals, overview, waves
from holter_tools.viewer.desk import Desk, FarReaching
from holter_tools.viewer.parameters import choice, field, number, stretch
from holter_tools.viewer.trend import trend

_AXES = Path(report.__file__).with_name("templates") / "axes.js"
_LONGEST_EXCERPT_S = 3600
_MOST_POINTS = 2000
_MOST_BEATS = 300
# The report's pages bring their own styles and pictures. They are sealed off from the key and the server.
_FIRST_PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
_FILE_POLICIES = {
    "report.html": "default-src 'unsafe-inline' data:; sandbox allow-scripts allow-modals",
    "report.pdf": "default-src 'none'",
}

Answer = dict[str, Any]


def study_api(desk: Desk) -> Blueprint:
    api = Blueprint("study", __name__)
    api.add_url_rule("/static/axes.js", "axes", lambda: send_file(_AXES))
    _add_looking(api, desk)
    _add_editing(api, desk)
    _add_report(api, desk)
    return api


def _add_looking(api: Blueprint, desk: Desk) -> None:
    def excerpt() -> tuple[int, int]:
        return stretch(_LONGEST_EXCERPT_S * desk.current.study.rate)

    @api.get("/revision")
    def revision() -> Answer:
        return {"revision": desk.refresh().revision}

    @api.get("/study")
    def study() -> Answer:
        return overview.describe(desk.refresh())

    @api.get("/count")
    def count() -> Answer:
        return overview.summarise(*desk.counted())

    @api.get("/trend")
    def rates() -> Answer:
        return trend(desk.current.study, desk.last_count, *stretch(), number("points", 1, _MOST_POINTS))

    @api.get("/samples")
    def samples() -> Response:
        signals = desk.current.study.signals
        levels = signals[number("lead", 0, len(signals) - 1) if "lead" in request.args else 0].read(*excerpt())
        return Response(levels.tobytes(), mimetype="application/octet-stream")

    @api.get("/beats")
    def beats() -> Answer:
        return waves.labels(desk.current.study, *excerpt())

    @api.get("/shape")
    def shape() -> Answer:
        return waves.usual_shape(desk.current.study, number("family", 0))

    @api.get("/family")
    def family() -> Answer:
        page = number("first", 0), number("count", 1, _MOST_BEATS)
        return waves.family_page(desk.current.study, number("family", 0), choice("order", waves.ORDERS), *page)

    @api.get("/intervals")
    def plots() -> Answer:
        return intervals.plots(desk.current.study, choice("kind", intervals.KINDS))

    @api.get("/next")
    def next_beat() -> Answer:
        bins = {name: number(name, 0) for name in ("bin", "before") if name in request.args}
        times = intervals.times_of(
            desk.current.study, choice("kind", intervals.KINDS), bins.get("bin"), bins.get("before")
        )
        return intervals.step(times, number("from"), choice("direction", ("1", "-1")) == "1")


def _add_editing(api: Blueprint, desk: Desk) -> None:
    def answer(said: list[str]) -> Answer:
        return {"said": said, "study": overview.describe(desk.current)}

    @api.post("/edits")
    def edit() -> Answer:
        edits = field("edits", list)
        if not edits or not all(isinstance(text, str) for text in edits):
            raise HolterError("edits must list one or more edits, each as text")
        try:
            return answer(desk.apply(edits, field("replacing", dict, {}), field("warn", bool, False)))
        except FarReaching as warning:
            return {"warning": str(warning)}

    @api.post("/undo")
    def undo() -> Answer:
        return answer(desk.undo(field("step", list)))

    @api.post("/redo")
    def redo() -> Answer:
        return answer(desk.redo(field("step", list)))


def _add_report(api: Blueprint, desk: Desk) -> None:
    @api.get("/first-page")
    def first_page() -> Response:
        return Response(first_page_html(desk.counted()[1]), headers={"Content-Security-Policy": _FIRST_PAGE_POLICY})

    @api.post("/report")
    def sign() -> Answer:
        if (paper := field("paper", str)) not in PAPERS:
            raise HolterError(f"paper must be one of {', '.join(PAPERS)}")
        folder = desk.sign(field("revision", int), paper)
        return {"said": f"The signed report and its tables are in {folder}.", "study": overview.describe(desk.current)}

    @api.get("/signed/<folder>/<name>")
    def file(folder: str, name: str) -> Response:
        path = desk.folder.resolve() / signatures.FOLDER / folder / name
        is_signed = name in _FILE_POLICIES and any(each.folder == folder for each in desk.current.study.signatures)
        if not is_signed or path.resolve() != path or not path.is_file():
            abort(404, f"only a signed {' and '.join(_FILE_POLICIES)} are served")
        response = send_file(path)
        response.headers["Content-Security-Policy"] = _FILE_POLICIES[name]
        return response
