import pytest

from tests.support.micropython import FIRMWARE, ROOT, cross_compile


@pytest.mark.parametrize("architecture", ["armv6m", "xtensawin"])
def test_every_firmware_file_compiles(architecture, tmp_path):
    sources = [*FIRMWARE.rglob("*.py"), *(ROOT / "boards").glob("*.py")]
    for source in sources:
        cross_compile(source, tmp_path / source.relative_to(ROOT).with_suffix(".mpy"), architecture)
    assert len(list(tmp_path.rglob("*.mpy"))) == len(sources) > 0
