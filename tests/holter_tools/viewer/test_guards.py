"""What the server refuses. None of it may change the folder."""

import json

import pytest

from tests.support.lines import files_in

EDIT = json.dumps({"edits": ["relabel F1 V"]})


@pytest.fixture(autouse=True)
def nothing_changes(folder):
    before = files_in(folder)
    yield
    assert files_in(folder) == before
    assert not (folder / "review.json").exists()


def test_it_listens_on_the_loopback_address_with_a_long_key(ask):
    assert ask.host.startswith("127.0.0.1:") and len(ask.key) >= 32
    status, headers, _ = ask.raw(f"/?key={ask.key}")
    assert status == 200 and "Set-Cookie" not in headers and "Access-Control-Allow-Origin" not in headers
    assert headers["Content-Security-Policy"].startswith("default-src 'self';")


def test_every_request_needs_the_key(ask):
    for wrong in ("", "x" * len(ask.key), ask.key[:-1], ask.key + "x", "%C3%A9"):
        for path in (f"/?key={wrong}", f"/{wrong}/study", f"/{wrong}/static/study.js", f"/{wrong}/nothing"):
            status, _, body = ask.raw(path)
            assert status == 403 and b"key" in body and ask.key.encode() not in body
        assert ask.raw(f"/{wrong}/edits", EDIT)[0] == 403


def test_a_foreign_host_or_origin_is_refused_even_with_the_key(ask):
    port = ask.host.partition(":")[2]
    hosts = (f"other.invalid:{port}", f"127.0.0.1.other.invalid:{port}", "127.0.0.1", "")
    origins = ("http://other.invalid", "null", f"https://{ask.host}", f"http://{ask.host}0", "")
    for headers in [{"Host": host} for host in hosts] + [{"Origin": origin} for origin in origins]:
        assert ask.raw(f"/{ask.key}/study", **headers)[0] == 403, headers
        assert ask.raw(f"/{ask.key}/edits", EDIT, **headers)[0] == 403, headers
    assert ask.raw(f"/{ask.key}/study", Host=f"localhost:{port}", Origin=f"http://localhost:{port}")[0] == 200


def test_no_path_leads_outside_the_study(ask, folder):
    outside = folder.parent / "outside.txt"
    outside.write_text("private")
    (folder / "report.html").symlink_to(outside)
    names = ("../outside.txt", "..%2Foutside.txt", "%2e%2e/outside.txt", "..%5Coutside.txt", str(outside), "%00")
    paths = [f"{start}/{name}" for start in ("signed/one", "signed", "static") for name in names]
    for path in (
        *paths,
        "signed/../report.html",
        "signed/%2e%2e/report.html",
        "static/../guards.py",
        "static/..%2Fguards.py",
    ):
        assert ask.raw(f"/{ask.key}/{path}")[0] == 404, path
    (folder / "report.html").unlink()


def test_a_bad_question_is_told_what_is_wrong(ask):
    for path, cause in {
        "samples?start=0": "stop must be",
        "samples?start=1e3&stop=5": "start must be",
        "samples?start=0&stop=2000000000": "stop must be",
        "beats?start=9&stop=3": "stop must be",
        "trend?start=0&stop=9&points=0": "points must be",
        "family?family=1&order=nice&first=0&count=5": "order must be one of",
        "family?family=1&order=time&first=-1&count=5": "first must be",
        "next?kind=NS&from=0&direction=1": "kind must be one of",
        "shape?family=" + "9" * 5000: "family must be",
    }.items():
        assert cause in ask(path, 400)["error"]


def test_a_bad_edit_is_told_what_is_wrong_and_its_good_neighbours_are_not_made(ask):
    for edits, cause in [
        (["relabel F1 V", "polish F1"], "polish"),
        (["relabel F1 V", "relabel F99 V"], "F99"),
        (["relabel B7 V"], "B7"),
        (["conclusion: half a character \ud83d"], "character"),
        ([], "one or more"),
        ([7], "as text"),
        ("relabel F1 V", "a list"),
    ]:
        assert cause in ask("edits", 400, edits=edits)["error"]
    assert "no edit" in ask("undo", 400, step=[])["error"]
    assert "a4, letter" in ask("report", 400, paper="papyrus")["error"]
    for body in ("{", "[]", b"\xff", "[" * 100_000):
        assert ask.raw(f"/{ask.key}/edits", body)[0] == 400
    assert ask.raw(f"/{ask.key}/edits", EDIT, **{"Content-Type": "text/plain"})[0] == 400
    assert ask.raw(f"/{ask.key}/edits", "", **{"Content-Length": "9999999"})[0] == 413
    assert ask.raw(f"/{ask.key}/edits")[0] == 405
