"""The path of each frame, for one unbroken spell of sampling: through the analysis, and into the study if one runs."""

import gc

from holter.analysis import Analysis
from holter.beats.records import GAP, GOOD, Quality
from holter.compat import ON_MICROPYTHON, TYPE_CHECKING, Ints, const
from holter.methods import DEFAULT
from holter.storage.records import SETTINGS
from holter.study import Study

if TYPE_CHECKING:
    from typing import Any

    from holter.faults import Faults
    from holter.patient.interface import Interface
    from holter.settings import Settings
    from holter.storage.store import Store

_LEARNING_S = const(30)  # after which there is a normal beat to keep through a power cut


class Monitor:
    def __init__(
        self, settings: "Settings", faults: "Faults", rate: int, start: int = 0, first_family: int = 1
    ) -> None:
        self.rate = rate
        self.time = start  # of the next sample
        self.study: Study | None = None
        self._settings = settings
        self._faults = faults
        self._new_analysis(first_family)

    def record(self, store: "Store", patient: "Interface", state: dict[str, bytes]) -> None:
        """Goes on from the checkpoint `state`. If that cannot be read, the counts that it held begin again."""
        self._store = store
        arguments = (store, self._settings, patient, self.rate)
        self.study = self._faults.attempt("checkpoint", Study, *arguments, state) or Study(*arguments, {})
        if "analysis" in state:
            self._faults.attempt("checkpoint", self.analysis.restore, state["analysis"])
        store.log(SETTINGS, store.time, self._settings.pack())
        store.want_checkpoint_in(_LEARNING_S)

    def feed(self, frame: Ints) -> "list[Any]":
        """Returns what the analysis found. This is the busiest path, so it spares itself the cost of `attempt`."""
        self.time += len(frame)
        study = self.study
        if study is not None:
            try:
                self._store.add_frame(frame)
            except Exception as error:
                self._faults.note("storage", error)
        try:
            found = self.analysis.feed(frame)
        except Exception as error:
            self._faults.note("analysis", error)
            self.renew_analysis()
            return []
        if study is not None and (found or self.time % self.rate == 0):  # mere time is told once a second
            try:
                study.take(found, self.analysis.settled)
            except Exception as error:
                self._faults.note("study", error)
        return found

    def renew_analysis(self) -> None:
        """Carries on with another method or mains frequency, or after the analysis has failed."""
        self.finish()
        learned, family = self.analysis.checkpoint(), self.analysis.method.next_family
        del self.analysis
        self._new_analysis(family)
        self.analysis.restore(learned)
        self._pass_on([Quality(self.time, GOOD)])  # as every analysis takes its signal to begin

    def finish(self) -> None:
        """Passes on what the analysis was holding back. What it cannot give is a gap."""
        analysis = self.analysis
        settled = analysis.settled
        found = self._faults.attempt("analysis", analysis.finish)
        if found is None:
            found = [Quality(settled, GAP)]
        elif analysis.settled < self.time:
            found.append(Quality(analysis.settled, GAP))
        self._pass_on(found)

    def state(self, with_trends: bool = False) -> "dict[str, bytes | list[bytes]]":
        """What a checkpoint holds. The short trends are left out if the heap has no room for them."""
        assert self.study
        if with_trends:
            _make_room()
        try:
            state = self.study.state(with_trends)
        except MemoryError:
            state = self.study.state(False)
        state["analysis"] = self.analysis.checkpoint()
        return state

    def _pass_on(self, found: "list[Any]") -> None:
        if self.study:
            self._faults.attempt("study", self.study.take, found, self.time)

    def _new_analysis(self, first_family: int) -> None:
        _make_room()
        try:
            self.analysis = Analysis(self.rate, self._settings, self.time, first_family)
        except (ImportError, MemoryError) as error:  # the chosen method was not installed, or does not fit
            self._faults.note("method", error)
            self._settings.set("method", DEFAULT)
            self.analysis = Analysis(self.rate, self._settings, self.time, first_family)


def _make_room() -> None:
    """Large buffers that are made among garbage leave the heap in pieces."""
    if ON_MICROPYTHON:
        gc.collect()
