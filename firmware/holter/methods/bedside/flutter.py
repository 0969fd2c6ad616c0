"""Section 5.3: ventricular tachycardia and flutter are a chain of wide morphs that overlap and alternate."""

from holter.compat import const
from holter.methods.bedside.morphs import Morph
from holter.samples import to_samples

_NARROWEST_MS = const(120)
_WIDEST_MS = const(600)
_SHORTEST_CHAIN_MS = const(2000)  # from section 10.6
_AVERAGED = const(8)


class FlutterTest:
    """Sets `flutter` on every morph of a chain once it is long enough."""

    def __init__(self, rate: int) -> None:
        self._narrowest = to_samples(_NARROWEST_MS, rate)
        self._widest = to_samples(_WIDEST_MS, rate)
        self._shortest_chain = to_samples(_SHORTEST_CHAIN_MS, rate)
        self._chain: list[Morph] = []

    def add(self, morph: Morph) -> None:
        chain = self._chain
        if not self._narrowest <= morph.end - morph.onset < self._widest:
            chain.clear()
            return
        if chain and not self._continues(morph):
            chain.clear()
        chain.append(morph)
        if chain[0].flutter or morph.end - chain[0].onset >= self._shortest_chain:
            del chain[: -_AVERAGED if chain[0].flutter else 0]
            for link in chain:
                link.flutter = True

    def decided(self, horizon: int) -> int:
        """The time before which no morph can still become flutter, given that all before `horizon` have been added."""
        chain = self._chain
        return chain[0].peak if chain and not chain[0].flutter and horizon <= chain[-1].end else horizon

    def _continues(self, morph: Morph) -> bool:
        recent = self._chain[-_AVERAGED:]
        last = recent[-1]
        if morph.upright == last.upright or morph.onset >= last.end:
            return False
        return 2 * morph.quality * len(recent) > sum([link.quality for link in recent])
