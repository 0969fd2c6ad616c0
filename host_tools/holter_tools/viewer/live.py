"""What the live page asks for."""

import time
from typing import Any

from flask import Blueprint

from holter_tools.link.client import Glimpse
from holter_tools.link.placement import Placement
from holter_tools.viewer.parameters import number


class LiveFeed:
    """One thread adds glimpses while others answer the page."""

    def __init__(self) -> None:
        self._placement = Placement()
        self._latest: dict[str, Any] = {"count": 0, "glimpses": [], "heard_s": 0}  # replaced whole, so no lock
        self.api = Blueprint("live", __name__)
        self.api.get("/live")(self._answer)

    def add(self, glimpse: Glimpse) -> None:
        placement = self._placement
        placement.add(glimpse)
        self._latest = {
            "count": self._latest["count"] + 1,
            "glimpses": list(placement.glimpses),
            "heard_s": time.monotonic(),
            "rate": glimpse.rate,
            "bpm": glimpse.heart_rate,
            "size_mv": placement.size_mv,
            "advice": [advice._asdict() for advice in placement.advice()],
        }

    def _answer(self) -> dict[str, Any]:
        """`seen` is the `count` of the last answer."""
        latest = self._latest
        unseen = latest["count"] - number("seen", 0, latest["count"])
        glimpses = latest["glimpses"][-unseen:] if unseen else []
        fields = ("time", "step", "samples", "beats")
        new = [{name: getattr(glimpse, name) for name in fields} for glimpse in glimpses]
        return {**latest, "glimpses": new, "age_s": time.monotonic() - latest["heard_s"]}
