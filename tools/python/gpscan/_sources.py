"""Whatever a user passes as data, as a source for the library."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from ._arrays import source_of_numpy, source_of_xarray
from ._errors import InputError
from ._frames import geometry_of, source_of_frame
from ._library import native
from ._options import Settings, is_list, settings_of, text_of

if TYPE_CHECKING:
    import xarray as xr

FilePath: TypeAlias = str | os.PathLike[str]
DataLike: TypeAlias = "pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset | np.ndarray | FilePath"

KEYWORDS_OF_PLACE = ("lat", "lon", "coords", "point")
PARQUET_MARK = b"PAR1"


def _is_parquet(path: Path) -> bool:
    if path.is_dir():
        return path.suffix.lower() == ".parquet"
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            first = file.read(len(PARQUET_MARK))
            file.seek(-len(PARQUET_MARK), os.SEEK_END)
            return first == file.read() == PARQUET_MARK
    except OSError:
        return False  # The library's reader says what is wrong.


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        import pyarrow.dataset

        # An absolute path, so that no name is taken for a URL.
        local = str(path.resolve())
        if b"geo" not in (pyarrow.dataset.dataset(local).schema.metadata or {}):
            return pd.read_parquet(local)
        import geopandas

        return geopandas.read_parquet(local)
    except ImportError as error:
        package = (error.name or "pyarrow").partition(".")[0]
        raise InputError(f"{path} is Parquet; to read it, pip install {package}") from error
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from error


def as_frame(data: Any) -> pd.DataFrame | None:
    """The table that `data` is or names, unless the library reads it itself."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else data.name)
    if isinstance(data, str | os.PathLike):
        return _read_parquet(Path(data)) if _is_parquet(Path(data)) else None
    if isinstance(data, np.ndarray):
        return pd.DataFrame(data) if data.dtype.names else None
    if _is_xarray(data):
        return None
    if isinstance(data, Mapping):
        return pd.DataFrame(dict(data))
    return as_frame(data.to_pandas()) if hasattr(data, "to_pandas") else None


def _is_xarray(data: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset)


def _names_in(value: Any) -> list[str]:
    return [text_of(item) for item in value] if is_list(value) else text_of(value).split(",")


def _source_of_table(frame: pd.DataFrame, name: str, keywords: dict[str, Any]) -> Any:
    for keyword in ("value", "covariates", "coords"):
        # A column's own name is not a list, whatever commas it has.
        if isinstance(keywords.get(keyword), str) and keywords[keyword] in frame.columns:
            keywords[keyword] = [keywords[keyword]]
    geometry = None if keywords.keys() & KEYWORDS_OF_PLACE else geometry_of(frame)
    if geometry is not None and geometry.crs is None:
        if "crs" in keywords:
            geometry = geometry.set_crs(keywords.pop("crs"))
        else:
            frame = frame.assign(x=geometry.centroid.x, y=geometry.centroid.y)
            keywords["coords"], geometry = "x,y", None
    numeric = _names_in(keywords.get("value", ())) + _names_in(keywords.get("covariates", ()))
    source = source_of_frame(frame, name, numeric, geometry, keywords.get("period"))
    places = as_frame(keywords.get("places"))
    if places is not None:
        keywords["places"] = "places"
        outlines = geometry_of(places)
        if outlines is not None and outlines.crs is None:
            raise InputError("places= has no coordinate system; give it one with set_crs()")
        source.set_places(source_of_frame(places, "places", geometry=outlines))
    return source


def source_and_settings(task: str, data: Any, given: Mapping[str, Any]) -> tuple[Any, Settings]:
    """The data may imply options, as a Series does its column of values."""
    keywords = {keyword: value for keyword, value in given.items() if value is not None}
    is_path = isinstance(data, str | os.PathLike)
    frame = as_frame(data)
    if frame is not None:
        if isinstance(data, pd.Series) and task != "merge":
            keywords.setdefault("value", [frame.columns[0]])
        source = _source_of_table(frame, os.fspath(data) if is_path else "the data frame", keywords)
    elif is_path:
        source = native.Source(os.fspath(data))
    elif _is_xarray(data):
        if not hasattr(data, "data_vars"):
            name = "value" if data.name is None else data.name
            data = data.to_dataset(name=name)
            if task != "merge":
                keywords.setdefault("value", [name])
        mentioned = repr(list(keywords.values())) if "value" in keywords else ""
        source = source_of_xarray(data, mentioned)
    elif isinstance(data, np.ndarray):
        source = source_of_numpy(data)
    else:
        raise InputError(
            "the data must be a DataFrame, an xarray object, a NumPy array or a path, "
            f"not {type(data).__name__}"
        )
    return source, settings_of(task, keywords)
