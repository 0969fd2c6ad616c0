"""A connection that has just come, until its one request for the page has been answered or refused."""

from holter.compat import TYPE_CHECKING, const
from holter.link import frames
from holter.wifi import http

if TYPE_CHECKING:
    from collections.abc import Iterator

    from holter.wifi.peer import Peer
    from holter.wifi.site import Site

_SEND_BYTES = const(500)  # pieces are joined up to this
_SENDS = const(4)  # in one step
_PATIENCES_IN_ALL = const(10)  # for an answer that is taken, but slowly


class Visit:
    def __init__(self, peer: "Peer", site: "Site", patience_ms: int) -> None:
        self.peer = peer
        self.age_ms = 0
        self.is_answering = False
        self.is_busy = False  # there is more to send, and it is being taken
        self._site = site
        self._patience_ms = patience_ms
        self._stalled_ms = 0
        self._received = self._unsent = b""
        self._pieces: Iterator[bytes] | None = None

    def is_from_a_host(self) -> bool:
        """Only its very first byte can say so. No page can make a browser begin with that one."""
        is_new = not (self._received or self.is_answering)
        return is_new and self.peer.any() > 0 and self.peer.unread[0] == frames.START[0]

    def step(self, elapsed_ms: int) -> None:
        """Closes the connection once it is done with it."""
        self.age_ms += elapsed_ms
        self._stalled_ms += elapsed_ms
        if not self.is_answering:
            self._receive()
        if self.is_answering:
            self._send()

    def turn_away(self, status: str, words: str) -> None:
        self.peer.write(next(http.in_words(status, words)))
        self.peer.close()

    def _receive(self) -> None:
        peer = self.peer
        try:
            while peer.any() and not self.is_from_a_host():
                self._received += peer.unread
                peer.unread = b""
                if request := http.parse(self._received):
                    self._pieces = self._site.answer(request)
                    self._received = b""
                    self._stalled_ms = 0
                    self.is_answering = True
                    return
            if self.age_ms > self._patience_ms and self._received:
                raise http.HttpError(http.TOO_SLOW, "the request took too long")
        except http.HttpError as error:
            self.turn_away(*error.args)
        if self.age_ms > self._patience_ms and not peer.unread:
            peer.close()  # in silence, since a browser opens spare connections, and would show a refusal

    def _send(self) -> None:
        for _ in range(_SENDS):
            is_resting = self._gather()
            count = self.peer.write(self._unsent) if self._unsent else 0
            self._unsent = self._unsent[count:]
            if count or not self._unsent:
                self._stalled_ms = 0
            if self._unsent or is_resting:
                break
        self.is_busy = not self._unsent
        is_slow = self._stalled_ms > self._patience_ms or self.age_ms > _PATIENCES_IN_ALL * self._patience_ms
        if is_slow or not (self._unsent or self._pieces):
            self.peer.close()

    def _gather(self) -> bool:
        """Returns whether the answer has ended, or has asked with an empty piece to go on in the next step."""
        while self._pieces and len(self._unsent) < _SEND_BYTES:
            try:
                piece = next(self._pieces)
            except StopIteration:
                self._pieces = None
                break
            if not piece:
                return True
            self._unsent += piece
        return not self._pieces
