"""A simulated recorder with its radio on, and real connections to it on loopback."""

import json
import socket
import threading
import time
from contextlib import contextmanager

from tests.support.lines import recording_bench


def wireless_bench(seconds=0, **options):
    bench = recording_bench(seconds, wifi=True, **options)
    bench.switch_wifi_on()
    return bench


def connection(bench, data=b""):
    peer = socket.create_connection(("127.0.0.1", bench.circuit.radio.port))
    peer.sendall(data)
    peer.setblocking(False)
    return peer


def heard(bench, peer, within_s=10):
    """All that comes until the recorder closes the connection, which it must within so much of its own time."""
    data, until_s = b"", bench.time_s + within_s
    with peer:
        while bench.time_s < until_s:
            try:
                if not (more := peer.recv(65536)):
                    return data
                data += more
            except BlockingIOError:
                bench.step()
            except ConnectionResetError:
                return data
    raise AssertionError(f"the connection is still open, after {data[:80]}")


def request(route, body=b"", **headers):
    """As the page sends it, but for the headers that are given. None leaves one out."""
    headers = {"Host": "127.0.0.1", "X_Holter": 1, "Content_Length": len(body)} | headers
    lines = [f"{name.replace('_', '-')}: {value}" for name, value in headers.items() if value is not None]
    return "\r\n".join([f"{route} HTTP/1.1", *lines, "", ""]).encode() + body


def ask(bench, route, body=b"", **headers):
    """The status, and the body as JSON if it is that."""
    head, _, body = heard(bench, connection(bench, request(route, body, **headers))).partition(b"\r\n\r\n")
    return int(head.split()[1]), json.loads(body) if b"application/json" in head else body.decode()


@contextmanager
def running(bench, speed=4):
    """Runs it in a thread, for a peer that keeps real time. Gives its address."""
    bench.recorder.board.radio.patience_ms *= 10 * speed  # on a busy computer a peer can be slow
    is_over = threading.Event()

    def run():
        while not is_over.is_set():
            before_s = bench.time_s
            bench.step()
            time.sleep((bench.time_s - before_s) / speed)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield f"127.0.0.1:{bench.circuit.radio.port}"
    finally:
        is_over.set()
        thread.join()
