"""What a scan found."""

import contextlib
import functools
import html
import io
import json
import os
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._errors import InputError
from ._frames import frame_of_table
from ._model import Model
from ._reading import Reading
from ._saved_output import SavedOutput
from ._sources import FilePath

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

REPORT_HEIGHT = "800px"


class Result:
    """What a scan found. A notebook shows it as the report, and `print` as the command does."""

    __module__ = "gpscan"

    def __init__(self, output: Any, reading: Reading) -> None:
        self._output = output
        self._reading = reading

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_output": SavedOutput(self._output), "_reading": None}
        with contextlib.suppress(InputError):
            state["model"] = self.model
        return state

    @functools.cached_property
    def summary(self) -> dict[str, Any]:
        """All of summary.json: the options, the model, the clusters, warnings and times."""
        return dict(json.loads(self._output.file("summary.json")))

    @functools.cached_property
    def clusters(self) -> pd.DataFrame:
        """A row for each cluster, best first, with the columns of clusters.csv."""
        return self._table("clusters", "start", "end")

    @functools.cached_property
    def members(self) -> pd.DataFrame:
        """A row for each observation in a cluster, with the columns of members.csv.

        `row` is its position in the data, for `iloc`, unless the data were binned.
        """
        return self._table("members", "time")

    @functools.cached_property
    def area_wide(self) -> pd.DataFrame:
        """Periods in which the whole area departs from its usual level, as in area_wide.csv."""
        return self._table("area_wide", "start", "end")

    @functools.cached_property
    def detectable(self) -> pd.DataFrame:
        """How large an event would probably have been found, for a few extents.

        In each row, `sites` sites depart by `shift` from `expected` for `periods` periods.
        """
        columns = ["stream", "sites", "periods", "expected", "shift"]
        return pd.DataFrame(self.summary["detectable"], columns=columns)

    @functools.cached_property
    def coefficients(self) -> pd.DataFrame:
        """The effect of one unit of each covariate, with its 95% interval from `low` to `high`.

        It is added to the value, or for counts to the logarithm of the rate.
        """
        rows = [
            {"stream": stream["name"], **coefficient}
            for stream in self.summary["streams"]
            for coefficient in stream.get("coefficients", [])
        ]
        return pd.DataFrame(rows, columns=["stream", "name", "estimate", "low", "high"])

    @functools.cached_property
    def if_independent(self) -> pd.DataFrame:
        """For counts, the top clusters of the classical scan, which assumes independence."""
        return self._with_dates(pd.DataFrame(self.summary.get("if_independent")), "start", "end")

    @functools.cached_property
    def observations(self) -> pd.DataFrame:
        """A row for each value that was scanned, after any binning.

        It has the value's place and time, `observed`, `expected`, `residual` in standard
        deviations, and the rank of its `cluster` or 0.
        """
        return self._table("observations")

    @functools.cached_property
    def outlines(self) -> pd.DataFrame:
        """Where sites are areas, a row for each vertex: `site`, `ring`, `hole`, `x` and `y`."""
        return self._table("outlines")

    @functools.cached_property
    def dataset(self) -> "xr.Dataset":
        """The arrays of result.h5: `observed`, `expected`, `residual` and `cluster`, in the shape
        of the input, and `null_maxima`."""
        import xarray as xr

        return xr.load_dataset(io.BytesIO(self._output.file("result.h5")), engine="h5netcdf")

    @functools.cached_property
    def model(self) -> Model:
        """The normal pattern. A scan under a classical null has none."""
        return Model(self._reading, self._output.model())

    @functools.cached_property
    def report(self) -> str:
        """The text of report.html, which needs no other file."""
        return str(self._output.file("report.html").decode(errors="replace"))

    def save(self, folder: FilePath, *, overwrite: bool = False) -> None:
        """Writes the files that the command writes, in the place of any earlier results there.

        Args:
            overwrite: Also replace files of those names that no scan wrote.
        """
        self._output.save(os.fspath(folder), overwrite)

    def plot(self, rank: int = 1) -> "Figure":
        """Draws the map during a cluster, and that cluster's series, with matplotlib.

        Args:
            rank: Which cluster, from 1.
        """
        from ._plot import plot_cluster

        return plot_cluster(self, rank)

    def __repr__(self) -> str:
        return str(self._output.text()).rstrip()

    def _repr_html_(self) -> str:
        # In a frame of its own, the report's styles and script leave the notebook alone.
        return (
            f'<iframe title="gpscan report" sandbox="allow-scripts" '
            f'style="width: 100%; height: {REPORT_HEIGHT}; border: 0" '
            f'srcdoc="{html.escape(self.report)}"></iframe>'
        )

    def _table(self, name: str, *times: str) -> pd.DataFrame:
        return self._with_dates(frame_of_table(self._output.table(name)), *times)

    def _with_dates(self, frame: pd.DataFrame, *times: str) -> pd.DataFrame:
        kinds = {axis["kind"]: axis["name"] for axis in self.summary["input"]["axes"]}
        dated = bool(kinds.keys() & {"days", "months"})
        if "time" in kinds and "time" in times:
            times = (kinds["time"], kinds["time"] + "_")
        for name in frame.columns.intersection(times):
            if dated:
                frame[name] = pd.to_datetime(frame[name], format="ISO8601")
            elif "time" in kinds:
                frame[name] = pd.to_numeric(frame[name])
        return frame
