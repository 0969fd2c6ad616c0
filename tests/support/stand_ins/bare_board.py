"""Makes the unix port of MicroPython look like a board: littlefs at the root, `machine`, and a virtual clock."""

import os
import sys

import vfs

_PERIOD = 1 << 30


class Clock:
    now_us = 0
    timer = None
    on_sleep = None

    def ticks_us(self):
        return self.now_us % _PERIOD

    def ticks_ms(self):
        return self.now_us // 1000 % _PERIOD

    def ticks_add(self, ticks, delta):
        return (ticks + delta) % _PERIOD

    def ticks_diff(self, later, earlier):
        return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2

    def sleep(self, duration_s):
        self.sleep_ms(int(duration_s * 1000))

    def sleep_us(self, duration_us):
        self.now_us += duration_us

    def sleep_ms(self, duration_ms):
        end_us = self.now_us + duration_ms * 1000
        timer = self.timer
        while timer and timer.due_us <= end_us:
            self.now_us = timer.due_us
            timer.due_us += timer.period_us
            timer.callback(timer)
        self.now_us = end_us
        if self.on_sleep:
            self.on_sleep()


clock = Clock()
levels = {}  # by pin: what the outside world drives it to
analogue_uv = {}  # by pin: a function that gives the voltage now
i2c_buses = {}  # by id
spi_devices = {}  # by the pin of SCK, and by that of its chip select
forbidden_pins = set()  # those that the image lacks, or that its radio owns


def heartbeat_uv():
    """An amplified ECG of triangles, 75 a minute."""
    return 1_650_000 + 18 * max(0, 36_000 - abs(clock.now_us % 800_000 - 400_000))


class machine:
    frequency = watchdog_ms = feeds = dozed_ms = 0
    disable_irq = enable_irq = staticmethod(lambda *state: None)
    mem32 = {}  # noqa: RUF012

    @staticmethod
    def freq(hz=None, peripheral_hz=None):
        machine.frequency = hz or machine.frequency
        return machine.frequency

    @staticmethod
    def lightsleep(duration_ms):
        assert not getattr(machine.mem32, "pll_is_on", False), "USB's PLL runs on through the doze"
        timer, clock.timer = clock.timer, None
        clock.sleep_ms(duration_ms)
        timer.due_us += duration_ms * 1000
        clock.timer = timer
        machine.dozed_ms += duration_ms

    @staticmethod
    def reset():
        print("reset")
        sys.exit()

    class Pin:
        IN, OUT, PULL_UP, PULL_DOWN, IRQ_RISING, IRQ_FALLING = 0, 1, 2, 3, 8, 4

        def __init__(self, number, mode=None, pull=None, value=None):
            if number in forbidden_pins:
                raise ValueError("invalid pin")
            if value is not None:
                levels[number] = value
            if number in spi_devices:
                self.value = spi_devices[number].value
            self.number = number
            self._level = int(pull == self.PULL_UP)

        def value(self, level=None):
            return levels.get(self.number, self._level)

        def irq(self, *arguments, **options):
            pass

    class ADC:
        ATTN_11DB = 3

        def __init__(self, pin, atten=None):
            self.read_uv = lambda: analogue_uv.get(pin.number, int)()

        def read_u16(self):
            assert getattr(machine.mem32, "can_convert", True), "the converter has no clock"
            return self.read_uv() * 65535 // 3_300_000

    class Timer:
        def __init__(self, number):
            pass

        def init(self, freq, callback, hard=False):
            self.period_us = 1_000_000 // freq
            self.due_us = clock.now_us + self.period_us
            self.callback = callback
            if freq > 2:  # only the sampler's runs
                clock.timer = self

        def deinit(self):
            if clock.timer is self:
                clock.timer = None

    class WDT:
        def __init__(self, timeout):
            machine.watchdog_ms = timeout

        def feed(self):
            machine.feeds += 1

    @staticmethod
    def I2C(number, **options):
        return i2c_buses.get(number) or _Silent()

    @staticmethod
    def UART(number, baud, **options):
        return _Silent()

    @staticmethod
    def SPI(number, baud, sck, mosi, miso):
        return spi_devices[sck.number]


class _Silent:
    """A bus or a line with nothing on it, or the module `select` for a console that nobody types at."""

    POLLIN = POLLOUT = 0

    def poll(self):
        return self

    def any(self):
        return 0

    def scan(self, *arguments):
        return ()

    register = ipoll = readinto = write = scan


class _Flash:
    """It is kept in a file, so that it takes none of the heap."""

    def __init__(self, path):
        self._file = open(path, "w+b")  # noqa: SIM115
        self._file.seek(4096 * 352 - 1)
        self._file.write(b"\0")

    def readblocks(self, block, buffer, offset=0):
        self._file.seek(block * 4096 + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self._file.seek(block * 4096 + offset)
        self._file.write(buffer)

    def ioctl(self, operation, argument):
        return {4: 352, 5: 4096}.get(operation, 0)


class _System:
    """The module `sys` of another image."""

    def __init__(self, image):
        self.implementation = self
        self.name, self.version, self._machine = "micropython", (1, 27, 0), image

    def __getattr__(self, name):
        return getattr(sys, name)


def pretend_to_be(image):
    sys.modules["sys"] = _System(image)


def install(folder):
    """Copies a folder of this computer to a new filesystem, which then replaces this computer's."""
    disk = _Flash(folder + ".flash")
    vfs.VfsLfs2.mkfs(disk)
    files = vfs.VfsLfs2(disk, mtime=False)

    def copy(path):
        for name, kind, *_ in os.ilistdir(folder + path):
            if kind == 0x4000:
                files.mkdir(path + name)
                copy(path + name + "/")
            else:
                with open(folder + path + name, "rb") as source, files.open(path + name, "wb") as target:
                    while chunk := source.read(1024):
                        target.write(chunk)

    copy("/")
    vfs.umount("/")
    vfs.mount(files, "/")
    os.chdir("/")
    sys.path[:] = ["", "/lib"]
    sys.modules.update(machine=machine, time=clock, select=_Silent(), _rp2=_Silent())
