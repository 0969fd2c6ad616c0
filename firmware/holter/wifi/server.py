"""Switches the radio on and off, and shares it out among one host and a few requests for the page.

To the link it is one more line. Both kinds of connection come to the same port.
"""

import gc

from holter.compat import ON_MICROPYTHON, TYPE_CHECKING, Ints, const
from holter.link import frames
from holter.link.line import Line
from holter.patient import signals
from holter.wifi import http
from holter.wifi.peer import Peer
from holter.wifi.site import Site
from holter.wifi.visit import Visit
from holter.wifi.wireless_service import WirelessService

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from holter.board import Board
    from holter.link.line import Job

_IDLE_MS = const(300_000)
_LAST_WORDS_MS = const(1000)  # for an answer to get out before the radio goes off
_MOST_VISITS = const(3)  # with a host and one that is being refused, that is all the connections that lwIP has
_ACCEPTS = const(4)  # in one step
_SHARE_OF_PATIENCE = const(4)  # a request that has had this part of its time makes way for a newcomer
_LONGEST_STEP_MS = const(500)  # any more was the recorder's own delay, which no peer should pay for


class Wifi:
    def __init__(self, board: "Board", recorder: "Any") -> None:
        self._board = board
        self._recorder = recorder
        self._site: Site | None = None  # while the radio is on
        self._visits: list[Visit] = []
        self._host: tuple[Peer, Line] | None = None
        self._host_left_ms = 0  # until a host that has said nothing yet is dropped, or one that has gives way
        self._host_has_asked = False
        self._left_ms = self._stepped_at = self._start_ms = 0
        self._problem = ""  # why it did not start
        self.is_awake = self.busy = False  # as for a Line; it is awake while the radio is on
        self.watch_ms = 0

    def toggle(self) -> None:
        """For the wearer, who is told what came of it."""
        patient = self._recorder.patient
        if self.is_awake:
            self.switch_off()
            patient.answer("Wi-Fi is off", signals.ONCE)
        elif self.switch_on():
            patient.answer("Open " + self._board.radio.address, signals.LONG_SHORT)
        else:
            patient.answer("Battery too low" if self._recorder.battery.low else "Wi-Fi failed", signals.REFUSED)

    def switch_on(self) -> bool:
        recorder, clock = self._recorder, self._board.clock
        self._left_ms = _IDLE_MS
        if self.is_awake:
            return True
        if recorder.battery.low:
            self._problem = "the battery is too low"
            return False
        began = clock.ticks_ms()
        site = Site(self._board, recorder)
        try:
            recorder.bridge(self._board.radio.start)
        except Exception as error:
            recorder.faults.note("wifi", error)
            self._problem = str(error) if isinstance(error, ValueError) else repr(error)
            return False
        self._site, self._problem = site, ""
        self._stepped_at = clock.ticks_ms()
        self._start_ms = clock.ticks_diff(self._stepped_at, began)
        self.is_awake = recorder.patient.wifi_is_on = True
        return True

    def switch_off(self) -> None:
        if not self.is_awake:
            return
        peers = [visit.peer for visit in self._visits] + ([self._host[0]] if self._host else [])
        self._visits = []
        self._site = self._host = None
        self.is_awake = self.busy = self._recorder.patient.wifi_is_on = False
        self.watch_ms = 0
        faults = self._recorder.faults
        for peer in peers:
            faults.attempt("wifi", peer.close)
        faults.attempt("wifi", self._recorder.bridge, self._board.radio.stop)

    def inspect(self, wanted: str) -> "dict[str, Any]":
        """For `holter doctor`, which may want it "on" or "off" first."""
        if wanted == "on":
            self.switch_on()
        elif wanted == "off":
            self.switch_off()
        free_kb = -1
        if ON_MICROPYTHON:
            gc.collect()
            free_kb = gc.mem_free() // 1000  # type: ignore[attr-defined]
        return {
            "is_on": self.is_awake,
            "problem": self._problem,
            "address": self._board.radio.address,
            "start_ms": self._start_ms,
            "free_kb": free_kb,
            "battery_mv": self._board.battery_mv(),
            "lost": self._board.sampler.lost,
        }

    def step(self, _elapsed_ms: int) -> "Iterator[Job]":
        """It keeps its own time, since the analysis has a turn after each piece of work."""
        site, clock = self._site, self._board.clock
        if not site:
            return
        now = clock.ticks_ms()
        elapsed_ms = min(clock.ticks_diff(now, self._stepped_at), _LONGEST_STEP_MS)
        self._stepped_at = now
        self._left_ms -= elapsed_ms
        if self._left_ms <= 0 or self._recorder.battery.low:
            self.switch_off()
            return
        self.busy = False
        self.watch_ms = site.watch_ms = max(site.watch_ms - elapsed_ms, 0)
        if self._host:
            peer, line = self._host
            self._host_left_ms -= elapsed_ms
            for job in line.step(elapsed_ms):
                yield job
                yield self._let_analysis_run, None
                self._left_ms = _IDLE_MS
                self._host_left_ms = self._board.radio.patience_ms
                self._host_has_asked = True
            self.busy = line.busy and self._host_has_asked
            self.watch_ms += line.watch_ms
            if peer.is_gone or not (self._host_has_asked or self._host_left_ms > 0):
                self._drop_host()
        self._admit(site)
        for visit in self._visits[:]:
            self._attend_to(visit, elapsed_ms)
            yield self._let_analysis_run, None
        if site.is_done:
            self._left_ms = min(self._left_ms, _LAST_WORDS_MS)
        elif site.was_used:
            self._left_ms = _IDLE_MS
            site.was_used = False

    def feed(self, frame: Ints, time: int, records: "Iterable[Any]") -> None:
        if self._site and self._site.watch_ms:
            self._site.feed(frame)
        if self._host and self._host[1].watch_ms:
            self._host[1].feed(frame, time, records)

    def _let_analysis_run(self, _: None) -> None:
        self._recorder.keep_up()

    def _admit(self, site: Site) -> None:
        radio = self._board.radio
        for _ in range(_ACCEPTS):
            connection = radio.accept()
            if not connection:
                return
            visit = Visit(Peer(connection, self._recorder.bridge), site, radio.patience_ms)
            if len(self._visits) == _MOST_VISITS:
                for old in self._visits:
                    if not old.is_answering and old.age_ms * _SHARE_OF_PATIENCE > radio.patience_ms:
                        old.peer.close()
                        self._visits.remove(old)
                        break
            if len(self._visits) < _MOST_VISITS:
                self._visits.append(visit)
            elif visit.is_from_a_host():
                self._take_host(visit.peer)
            else:
                visit.turn_away(http.BUSY, "the recorder is busy")

    def _attend_to(self, visit: Visit, elapsed_ms: int) -> None:
        try:
            visit.step(elapsed_ms)
        except Exception as error:
            self._recorder.faults.note("wifi", error)
            visit.peer.close()
        if visit.peer.is_gone:
            self._visits.remove(visit)
            visit.peer.close()
        elif visit.is_from_a_host():
            self._visits.remove(visit)
            self._take_host(visit.peer)
        elif visit.is_busy:
            self.busy = True

    def _take_host(self, peer: Peer) -> None:
        """One that has fallen silent gives way, since it may have gone out of range."""
        if self._host and self._host_left_ms > 0 and not self._host[0].is_gone:
            if request := frames.decode(peer.unread[1:].partition(b"\n")[0]):
                peer.write(frames.encode(frames.REFUSAL, request[2], b"another program is using the recorder's Wi-Fi"))
            peer.close()
            return
        self._drop_host()
        self._host = peer, Line(peer, self._board, self._recorder, WirelessService(self._board, self._recorder))
        self._host_left_ms = self._board.radio.patience_ms
        self._host_has_asked = False
        self.busy = True

    def _drop_host(self) -> None:
        if self._host:
            self._host[0].close()
            self._host = None
