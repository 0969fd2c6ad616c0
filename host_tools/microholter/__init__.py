"""An ECG's beats, findings and variability, as pandas tables. MicroHolter is not a medical device.

study = microholter.analyze("night.edf")
study.hrv("5min")
"""

from holter import __version__
from holter_tools.errors import HolterError
from microholter.cohorts import Cohort, cohort
from microholter.opening import analyze, open
from microholter.study import Study

__all__ = ["Cohort", "HolterError", "Study", "__version__", "analyze", "cohort", "open"]
