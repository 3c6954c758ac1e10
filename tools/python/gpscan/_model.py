"""A fitted model, with the data that its predictions are conditioned on."""

import functools
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError
from ._frames import geometry_of, numbers_in, source_of_frame
from ._library import native
from ._reading import Reading
from ._running import run
from ._sources import DataLike, FilePath, as_frame


class Model:
    """The normal pattern of some data, as `gpscan.fit` learns it.

    It serves later data with the same columns too, as `gpscan.scan(data, model=model)`.
    Its pickle holds the table or array that it was fitted to, or the path of that file.
    """

    __module__ = "gpscan"

    def __init__(self, reading: Reading, model: Any) -> None:
        self._reading = reading
        self._model = model
        self._settings = dict(reading.settings)

    @functools.cached_property
    def _description(self) -> str:
        return str(self._model.describe(self._reading.data())).rstrip()

    def __repr__(self) -> str:
        return self._description

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": self._model.to_json(), "_description": self._description}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _model=native.Model.from_json(state["_model"]))

    def save(self, path: FilePath) -> None:
        """Writes the model's JSON, for `model=` or the command's `--model`."""
        self._model.save(os.fspath(path))

    def predict(self, points: DataLike) -> pd.DataFrame:
        """Gives the distribution of a new observation at each of some points.

        Args:
            points: A table with the columns of place, time and covariates that the data had, or
                a GeoDataFrame. An xarray object stands for all of its cells, and an array for
                rows of coordinates on the model's axes.

        Returns:
            The points with `mean` and `sd`, noise included. With several streams these are
            `mean_NAME` and `sd_NAME`. Points from a file give those columns alone, row by row.
        """
        frame = self._frame_of(points)
        if frame is not None:
            covariates = self._settings.get("covariates", "").split(",")
            source = source_of_frame(self._with_places(frame), "the table of points", covariates)
        elif isinstance(points, str | os.PathLike):
            source = native.Source(str(Path(points)))
        else:
            raise InputError(f"the points must be a table, not {type(points).__name__}")
        streams = run(native.predict, self._reading.data(), self._model, source).streams()
        columns: dict[str, np.ndarray] = {}
        for name, mean, sd in streams:
            suffix = f"_{name}" if len(streams) > 1 else ""
            columns |= {f"mean{suffix}": numbers_in(mean), f"sd{suffix}": numbers_in(sd)}
        if frame is None:
            return pd.DataFrame(columns)
        if taken := [name for name in columns if name in frame.columns]:
            raise InputError(f"the table of points already has a column {taken[0]!r}; rename it")
        return frame.assign(**columns)

    def _frame_of(self, points: Any) -> pd.DataFrame | None:
        if hasattr(points, "coords") and hasattr(points, "dims"):
            coordinates = points.coords.to_dataset()
            if not coordinates.coords:
                raise InputError("the points have no coordinates")
            cells = np.zeros(tuple(coordinates.sizes.values()))
            marked = coordinates.assign(_cell=(tuple(coordinates.sizes), cells))
            return marked.to_dataframe().drop(columns="_cell").reset_index()
        frame = as_frame(points)
        if frame is not None or not isinstance(points, np.ndarray | list | tuple):
            return frame
        axes = [axis["name"] for axis in json.loads(self._model.to_json())["axes"]]
        rows = np.asarray(points)
        if rows.ndim == 1:
            rows = rows[:, None] if len(axes) == 1 else rows[None, :]
        if rows.ndim != 2 or rows.shape[1] != len(axes):
            raise InputError(f"an array of points needs a column for each of {', '.join(axes)}")
        return pd.DataFrame(rows, columns=axes)

    def _with_places(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Geometry, as the columns of place that the data had."""
        geometry = geometry_of(frame)
        if geometry is None:
            return frame
        import shapely

        if "coords" in self._settings:
            names = self._settings["coords"].split(",")[:2]
            system = self._settings.get("crs")
        else:
            names = [self._settings.get("lon", "lon"), self._settings.get("lat", "lat")]
            system = "EPSG:4326"
        if system is not None and geometry.crs is not None:
            geometry = geometry.to_crs(system)
        centers = shapely.centroid(geometry.to_numpy())
        places = zip(names, (shapely.get_x(centers), shapely.get_y(centers)), strict=False)
        return frame.assign(**{name: values for name, values in places if name not in frame})
