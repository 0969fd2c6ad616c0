"""The requests that may come over the air. None of them can erase a study."""

from holter.compat import TYPE_CHECKING
from holter.link.service import Service

if TYPE_CHECKING:
    from typing import Any

_VERBS = "hello status live inspect start stop clock settings questions list downloaded"


class WirelessService(Service):
    def answer(self, verb: str, request: "dict[str, Any]") -> "dict[str, Any]":
        store = self._recorder.storage
        if verb not in _VERBS.split():
            raise ValueError("the recorder takes no '%s' request over Wi-Fi" % verb)
        if verb == "start" and (store.header or store.problem):
            raise ValueError("a new study would erase the one on the recorder, so begin it over a cable")
        if verb == "inspect" and (request.get("flash") or request.get("wifi") in ("on", "off")):
            raise ValueError("that check needs a cable")
        return super().answer(verb, request)
