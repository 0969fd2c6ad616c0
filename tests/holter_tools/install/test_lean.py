"""Which build a board gets, and what the lean one does in its own way. The emulator's proof measures it."""

import io
import sys
from array import array
from types import SimpleNamespace

import numpy as np
import pytest

import boards
from boards import packed_listing
from holter.beats import network, weights
from holter.rhythm import weights as rhythm_weights
from holter.storage import records, serving
from holter_tools.errors import HolterError
from holter_tools.install.checks import is_fatal, judge_collection
from holter_tools.install.installer import choose
from holter_tools.install.memory import fitted_to
from holter_tools.install.paged_networks import as_page
from holter_tools.install.sources import BoardFile
from holter_tools.link.network import Network
from holter_tools.simulator.flash import Flash


def recipe(method_names=(), network=None):
    return choose(BoardFile.find("esp32"), {}, method_names, False, network=network)


@pytest.mark.parametrize(
    ("heap_kb", "architecture", "wanted", "is_lean"),
    [
        (165, "xtensawin", None, True),
        (206, "xtensawin", None, True),
        (240, "xtensawin", None, False),
        (140, "armv6m", None, False),
        (240, "xtensawin", True, True),
        (220, "xtensawin", False, False),
    ],
)
def test_the_heap_decides_unless_the_user_has(heap_kb, architecture, wanted, is_lean):
    assert fitted_to(recipe(), heap_kb, architecture, wanted).lean == is_lean


@pytest.mark.parametrize(
    ("options", "heap_kb", "complaint"),
    [
        ({}, 110, "110 KB of heap, and even the lean build needs 150; nothing was changed"),
        ({"network": Network.new()}, 165, "165 KB of heap call for the lean build, which has no Wi-Fi; give --no-wifi"),
        ({"method_names": ["slope"]}, 165, "has no room for slope; give --method default"),
    ],
)
def test_what_cannot_fit_is_refused_and_not_quietly_dropped(options, heap_kb, complaint):
    with pytest.raises(HolterError, match=complaint):
        fitted_to(recipe(**options), heap_kb, "xtensawin")


def test_a_collection_too_long_to_bridge_fails_the_self_test_but_leaves_the_firmware_on():
    assert judge_collection(11).passed and judge_collection(25).passed is False and not is_fatal(judge_collection(25))


@pytest.mark.parametrize("numbers", [(), (3, 1, 999_999, 20)])
def test_a_packed_listing_is_the_plain_one(numbers):
    files = Flash().files()
    files.mkdir("records")
    names = [f"{stream}-{number:06}.bin" for stream in ("strips", "beats", "state") for number in numbers]
    for size, name in enumerate([*names, "study.bin", "1.bin", "samples-00000-0000012.bin"]):
        with files.open(f"records/{name}", "wb") as file:
            file.write(bytes(size))
    for folder in ("records", "absent"):
        packed, plain = packed_listing.Listing(files, folder), serving.listing(files, folder)
        assert list(packed) == plain and packed_listing.revision(packed) == records.revision(plain)


class _File(io.BytesIO):
    def readinto(self, buffer, size):
        assert size <= len(buffer)
        return super().readinto(memoryview(buffer)[:size])


@pytest.mark.parametrize("tables", [weights.DETECTOR, weights.OTHER_BEAT, weights.CONTEXT, rhythm_weights.VF])
def test_a_network_gives_the_same_in_pieces(tables, monkeypatch):
    page = as_page(tables)
    pager = SimpleNamespace(file=_File(page), find=lambda _: pager.file.seek(0) + len(page))
    monkeypatch.setattr(boards, "pager", pager, raising=False)
    monkeypatch.delitem(sys.modules, "boards.paged_network", raising=False)
    activate = __import__("boards.paged_network", fromlist=["activate"]).activate
    for inputs in np.random.default_rng(0).integers(0, 300, (5, len(tables[0]) // 4 or 256)):
        assert activate(0, array("h", inputs)) == network.activate(tables, array("h", inputs))
