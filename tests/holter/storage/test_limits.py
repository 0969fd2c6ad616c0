import random
from array import array

from tests.support.checker import checked_firmware

LAST_DAY = 30 * 86400 * 360


def test_storage_keeps_within_a_boards_integers_on_full_scale_input_on_the_last_day(tmp_path):
    chance = random.Random(1)
    shapes = [
        lambda n: 4095 * (n % 2),
        lambda n: n * 255 % 4096,
        lambda n: 4095 * (n % 7 == 0),
        lambda n: chance.randrange(0x8000),
    ]
    with checked_firmware():
        from holter.beats.records import LAST_FAMILY, Beat
        from holter.board import Files
        from holter.storage import records
        from holter.storage.header import Header
        from holter.storage.store import Store

        store = Store(Files(str(tmp_path)), space_kib=10**6)
        store.begin(Header("ffffffff", "", 360))
        store.log(records.FAULT, LAST_DAY, b"")
        store.flush()
        store = Store(Files(str(tmp_path)), space_kib=10**6)
        store.resume()
        for shape in shapes:
            for start in range(0, 720, 90):
                store.add_frame(array("h", map(shape, range(start, start + 90))))
            store.add_beats([Beat(store.time - 1, 3, (), LAST_FAMILY)], store.time)
        store.keep_symptom(store.time)
        store.end()
        assert store.time > LAST_DAY
        assert store.status()["episodes"] == 2
