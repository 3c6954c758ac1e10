"""Finds anomalous clusters in correlated space-time data.

    result = gpscan.scan(frame, value="calls", time="date", lat="lat", lon="lon")
    result.clusters
    result.plot()

Each flag of the `gpscan` command is a keyword, with `_` for `-`, and `from_` for `--from`.
"""

from ._errors import Error, GpscanWarning, InputError, NumericalError
from ._library import native as _library
from ._model import Model
from ._result import Result
from ._tasks import fit, inspect, merge, predict, scan, scan_shard, simulate
from ._watch import Watch, watch

__version__: str = _library.version()
__all__ = [
    "Error",
    "GpscanWarning",
    "InputError",
    "Model",
    "NumericalError",
    "Result",
    "Watch",
    "fit",
    "inspect",
    "merge",
    "predict",
    "scan",
    "scan_shard",
    "simulate",
    "watch",
]
