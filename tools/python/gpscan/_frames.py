"""Data frames as the library's columns, and back."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError
from ._library import native
from ._options import text_of

LARGEST_EXACT_INTEGER = 2**53


def seconds_since_1970(times: np.ndarray) -> np.ndarray:
    return np.asarray((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"), dtype=float)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Levels of the index that have names, or that hold times, are columns too."""
    if frame.index.name is None and isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.rename_axis("time")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def geometry_of(frame: pd.DataFrame) -> Any:
    """The active geometry of a GeoDataFrame, or None."""
    return getattr(frame, "geometry", None) if hasattr(type(frame), "set_geometry") else None


def local_and_offsets(times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Times in a zone by its clock, and the seconds by which that is ahead of UTC."""
    local = times.tz_localize(None).to_numpy("datetime64[us]")
    utc = times.tz_convert(None).to_numpy("datetime64[us]")
    return local, (local - utc) / np.timedelta64(1, "s")


def _add_times(source: Any, name: str, column: pd.Series, by_days: bool) -> None:
    """Where the clocks change, hours need their offsets, which the library reads as in a file."""
    zone = getattr(getattr(column.dtype, "pyarrow_dtype", column.dtype), "tz", None)
    if zone is not None and not by_days:
        index, distinct = pd.factorize(column.astype(pd.DatetimeTZDtype("us", zone)))
        local, offsets = local_and_offsets(distinct)
        which, kinds = pd.factorize(offsets)
        if len(kinds) > 1:
            ends = [
                f"{'+-'[s < 0]}{abs(s) // 3600:02.0f}:{abs(s) // 60 % 60:02.0f}"
                for s in kinds.tolist()
            ]
            texts = np.char.add(np.datetime_as_string(local, "ms"), np.array(ends)[which])
            source.add_texts(name, texts.tolist(), index.astype(np.int32))
            return
    naive = column.astype("datetime64[us]") if zone is None else column.dt.tz_localize(None)
    source.add_numbers(name, seconds_since_1970(naive.to_numpy("datetime64[us]")), True)


def _as_written(single: np.ndarray) -> np.ndarray:
    """Single precision by its few digits, so that 0.1 is 0.1 to `where=` and `missing=`."""
    numbers = single.astype(float)
    size = np.abs(numbers)
    extreme = np.isfinite(size) & (size >= 1e15)
    marks, which = np.unique(single[extreme], return_inverse=True)
    with np.errstate(all="ignore"):
        for digits in (7, 6):
            scale = 10 ** np.clip(digits - 1 - np.floor(np.log10(size)), 0, 22)
            short = np.round(numbers * scale) / scale
            numbers = np.where(short.astype(np.float32) == single, short, numbers)
    numbers[extreme] = marks.astype(str).astype(float)[which]
    return numbers


def _add_column(source: Any, name: str, column: pd.Series, as_number: bool, by_days: bool) -> None:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind == "m":
        column = column.dt.total_seconds().astype(float)
        if not as_number and column.dropna().between(0, 86400, "left").all():  # Times of day.
            column = pd.to_datetime(column, unit="s").dt.time
    kind = column.dtype.kind
    if kind == "M":
        _add_times(source, name, column, by_days)
        return
    if kind in "fiu" or (kind == "b" and as_number):
        numbers = np.ascontiguousarray(column.to_numpy(dtype=float, na_value=np.nan))
        if kind == "f" and getattr(column.dtype, "itemsize", None) == 4:
            numbers = _as_written(numbers.astype(np.float32))
        if kind == "f" or not (np.abs(numbers) >= LARGEST_EXACT_INTEGER).any():
            source.add_numbers(name, numbers, False)
            return
    try:
        index, values = pd.factorize(column)
    except (TypeError, NotImplementedError):  # Cells that hold lists or dicts.
        index, values = pd.factorize(column.astype(str))
    texts = [text_of(value).encode(errors="replace").decode() for value in values]
    source.add_texts(name, texts, index.astype(np.int32))


def _add_shapes(source: Any, geometry: Any) -> None:
    """Points and polygons, in degrees. Other shapes stand at their centroids."""
    import shapely

    index, distinct = pd.factorize(shapely.to_wkb(geometry.to_numpy()))
    shapes = shapely.from_wkb(distinct)
    if geometry.crs.is_projected:  # A geocoder that fails writes the origin.
        shapes[(shapely.bounds(shapes) == 0).all(axis=1)] = shapely.Point()
    for at in np.flatnonzero((shapely.get_type_id(shapes) == 7) & (shapely.area(shapes) > 0)):
        # A collection with an area, as an overlay leaves one, is that area.
        pieces = shapely.get_parts(shapely.union_all(shapes[at]))
        shapes[at] = shapely.union_all(pieces[shapely.area(pieces) > 0])
    shapes = type(geometry)(shapes, crs=geometry.crs).to_crs(4326).to_numpy()
    is_area = np.isin(shapely.get_type_id(shapes), (3, 6))  # Polygon and MultiPolygon.
    shapes = np.where(is_area, shapes, shapely.centroid(shapes))
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    filled = ~shapely.is_empty(parts)
    parts, shape_of_part = parts[filled], shape_of_part[filled]
    # A point is its own one ring.
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points = np.flatnonzero(~is_area[shape_of_part])
    part_of_ring = np.concatenate([part_of_ring, points])
    order = np.argsort(part_of_ring, kind="stable")
    rings = np.concatenate([rings, parts[points]])[order]
    xy, ring_of_vertex = shapely.get_coordinates(rings, return_index=True)

    def offsets(owners: np.ndarray, count: int) -> np.ndarray:
        return np.searchsorted(owners, np.arange(count + 1)).astype(np.int64)

    source.add_shapes(
        text_of(geometry.name),
        np.where(index < 0, np.nan, index),
        xy.ravel(),
        offsets(ring_of_vertex, len(rings)),
        offsets(part_of_ring[order], len(parts)),
        offsets(shape_of_part, len(shapes)),
    )


def source_of_frame(
    frame: pd.DataFrame,
    name: str,
    numeric: Collection[str] = (),
    geometry: Any = None,
    period: Any = None,
) -> Any:
    """True and False are 1 and 0 in the `numeric` columns, and text in the others."""
    frame = with_index_as_columns(frame)
    if frame.empty:
        raise InputError(f"{name} is empty")
    by_days = period is not None and not re.search(r"(?<![a-z])(s|min|h)", text_of(period).lower())
    source = native.Source(name)
    for position, label in enumerate(frame.columns):
        column = frame.iloc[:, position]
        if column.dtype.name != "geometry":
            _add_column(source, text_of(label), column, text_of(label) in numeric, by_days)
    if geometry is not None:
        _add_shapes(source, geometry)
    return source


def numbers_in(raw: bytes) -> np.ndarray:
    return np.frombuffer(raw).copy()


def frame_of_table(table: list[tuple[str, str, bytes, list[str]]]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name, kind, raw, texts in table:
        if kind == "text":
            columns[name] = np.array(texts, dtype=object)[np.frombuffer(raw, np.int32)]
            continue
        numbers = numbers_in(raw)
        if kind == "time":
            columns[name] = numbers.round().astype(np.int64).astype("datetime64[s]")
        elif kind == "boolean" or (name == "significant" and numbers.size == 0):
            columns[name] = numbers.astype(bool)
        elif kind == "integer" and not np.isnan(numbers).any():
            columns[name] = numbers.astype(np.int64)
        else:
            columns[name] = numbers
    return pd.DataFrame(columns)
