"""As much of HTTP as the page needs: one short request on each connection, and an answer that is made in pieces."""

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator

LONGEST_REQUEST = const(2000)  # with its body. A phone's headers take about 600 bytes.

_END_OF_HEAD = b"\r\n\r\n"
_HEAD = "HTTP/1.1 %s\r\nContent-Type: %s; charset=utf-8\r\n%s"
_ALWAYS = b"Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n"

OK = "200 OK"
MALFORMED = "400 Bad Request"
FORBIDDEN = "403 Forbidden"
NOT_FOUND = "404 Not Found"
TOO_SLOW = "408 Request Timeout"
TOO_LARGE = "413 Content Too Large"
FAILED = "500 Internal Server Error"
BUSY = "503 Service Unavailable"


class HttpError(Exception):
    """Its arguments are a status, and words for the wearer."""


class Request:
    def __init__(self, head: bytes, body: bytes) -> None:
        words = head[: head.find(b"\r\n")].split(b" ")
        if len(words) != 3 or not words[2].startswith(b"HTTP/1."):
            raise HttpError(MALFORMED, "this is no request for a page")
        path, _, self.query = words[1].partition(b"?")
        self.route = words[0] + b" " + path
        self.body = body
        self._head = head.lower()

    def header(self, name: bytes) -> bytes:
        """In lower case, and empty if it was not sent."""
        head, start = self._head, b"\r\n" + name + b":"
        at = head.find(start)
        return b"" if at < 0 else head[at + len(start) : head.find(b"\r\n", at + 2)].strip()


def parse(data: bytes) -> Request | None:
    """None until all of it has come."""
    end = data.find(_END_OF_HEAD)
    size = len(data)
    request = None
    if end >= 0:
        request = Request(data[: end + 2], data[end + len(_END_OF_HEAD) :])
        length = request.header(b"content-length") or b"0"
        if not length.isdigit() or request.header(b"transfer-encoding"):
            raise HttpError(MALFORMED, "the request must give its length")
        body_bytes = int(length) if len(length) < 9 else LONGEST_REQUEST
        size = end + len(_END_OF_HEAD) + body_bytes
        request.body = request.body[:body_bytes]
    if size > LONGEST_REQUEST:
        raise HttpError(TOO_LARGE, "the request is too long")
    return request if size <= len(data) else None


def head(status: str, kind: str, headers: str = "") -> bytes:
    return (_HEAD % (status, kind, headers)).encode() + _ALWAYS


def in_words(status: str, words: str) -> "Iterator[bytes]":
    body = words.encode()
    yield head(status, "text/plain", "Content-Length: %d\r\n" % len(body)) + body
