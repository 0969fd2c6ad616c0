import pytest

from holter.battery import Battery


def after(*readings_mv, usb_powered=False):
    battery = Battery()
    for millivolts in readings_mv:
        battery.update(millivolts, usb_powered)
    return battery


@pytest.mark.parametrize(("millivolts", "percent"), [(0, -1), (3000, 0), (3500, 5), (3810, 50), (4200, 100)])
def test_the_charge_follows_a_lithium_cells_curve(millivolts, percent):
    assert after(millivolts).percent == percent


def test_a_warning_does_not_flicker_about_its_threshold():
    assert [after(3600).low, after(3540, 3600).low, after(3540, 3700).low] == [False, True, False]


def test_usb_power_or_no_reading_is_never_a_flat_battery():
    for battery in (after(3000, 3000, usb_powered=True), after(0, 0)):
        assert battery.safe and not (battery.flat or battery.low)
