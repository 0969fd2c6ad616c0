import pytest

from holter_tools.viewer.api import study_api
from holter_tools.viewer.desk import Desk
from holter_tools.viewer.server import serving
from tests.support import mislabelled
from tests.support.browser import chosen_browser
from tests.support.viewer import Requests, open_page, settle


@pytest.fixture(scope="module")
def browser():
    with chosen_browser() as browser:
        yield browser


@pytest.fixture
def folder(tmp_path):
    return mislabelled.copy(tmp_path)


@pytest.fixture
def address(folder):
    with serving("study.html", study_api(Desk(folder))) as address:
        yield address


@pytest.fixture
def ask(address):
    return Requests(address)


@pytest.fixture(scope="module")
def window(browser):
    """One serves all the tests, as a new one costs more than most of them."""
    return open_page(browser)


@pytest.fixture
def page(window, address):
    window.problems.clear()
    window.goto(address)
    settle(window)
    yield window
    problems = list(window.problems)
    window.evaluate("localStorage.clear()")
    window.goto("about:blank")
    assert problems == []
