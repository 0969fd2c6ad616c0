import pytest

from holter_tools.report import write_outputs
from tests.support import eventful


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The eventful study with all its outputs. Tests leave it as it is."""
    folder = eventful.copy(tmp_path_factory.mktemp("report"))
    write_outputs(folder)
    return folder
