"""NumPy's and xarray's arrays, as the library's."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ._errors import GpscanWarning, InputError
from ._frames import local_and_offsets, seconds_since_1970
from ._library import native

EPOCH = "seconds since 1970-01-01"
LIMITS = ("valid_min", "valid_max", "valid_range")


def _numbers_in(attribute: object) -> list[float]:
    items = np.ravel(np.asarray(attribute, dtype=object))
    numeric = all(isinstance(item, int | float | np.floating | np.integer) for item in items)
    return [float(item) for item in items] if numeric else []


def _add_array(
    source: Any, name: str, values: np.ndarray, dimensions: list[str], attributes: dict[str, Any]
) -> None:
    shape, flat = values.shape, values.ravel()
    texts: list[str] = []
    if flat.dtype.kind == "M":
        flat = seconds_since_1970(flat)
        attributes = {**attributes, "units": EPOCH, "calendar": "proleptic_gregorian"}
    elif flat.dtype.kind == "m":
        flat = flat / np.timedelta64(1, "s")
        attributes = {**attributes, "units": "seconds"}
    elif flat.size > 0 and hasattr(flat[0], "calendar"):
        import cftime

        attributes = {**attributes, "units": EPOCH, "calendar": flat[0].calendar}
        flat = cftime.date2num(flat, EPOCH, flat[0].calendar)
    elif flat.dtype.kind not in "fiub":
        texts = [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in flat]
        flat = np.empty(0)
    words = {key: value for key, value in attributes.items() if isinstance(value, str)}
    numbers = {key: found for key, value in attributes.items() if (found := _numbers_in(value))}
    flat = np.ascontiguousarray(flat, dtype=float)
    source.add_array(name, shape, dimensions, flat, texts, words, numbers)


def source_of_numpy(values: np.ndarray) -> Any:
    if values.dtype.kind not in "fiub" or values.ndim == 0 or values.size == 0:
        raise InputError(f"an array must hold numbers, not {values.dtype} in shape {values.shape}")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    source = native.Source("the array")
    _add_array(source, "value", np.asarray(values), [], {})
    return source


def _values_of(variable: Any) -> np.ndarray:
    """Days in a zone follow its clock. Hours keep its standard time, where none comes twice."""
    if getattr(variable.dtype, "tz", None) is None:
        return np.asarray(variable.values)
    times = pd.DatetimeIndex(variable.to_index())
    local, offsets = local_and_offsets(times)
    if len(np.unique(local.astype("datetime64[D]"))) < len(np.unique(times)):
        local = local - np.nan_to_num(offsets - np.nanmin(offsets)).astype("timedelta64[s]")
    return local


def _attributes_of(name: str, variable: Any, values: np.ndarray) -> dict[str, Any]:
    """Limits describe stored numbers, but xarray keeps them through unpacking and arithmetic."""
    attributes = {str(key): value for key, value in variable.attrs.items()}
    unpacked = {"scale_factor", "add_offset"} & variable.encoding.keys()
    if "dtype" in variable.encoding and not unpacked:
        return attributes
    limits = {key: _numbers_in(attributes.pop(key)) for key in LIMITS if key in attributes}
    if limits and not unpacked and values.dtype.kind in "fiu":
        low = min(limits.get("valid_min") or limits.get("valid_range") or [-np.inf])
        high = max(limits.get("valid_max") or limits.get("valid_range") or [np.inf])
        if outside := np.count_nonzero((values < low) | (values > high)):
            warnings.warn(
                f"{outside} values of {name!r} lie outside its {' and '.join(limits)}, which may "
                "predate a calculation, so they are kept. If they are faults, mask them.",
                GpscanWarning,
                stacklevel=2,
            )
    return attributes


def source_of_xarray(dataset: Any, mentioned: str) -> Any:
    """If `mentioned` names any variable, others as large as it are not loaded."""
    if not dataset.data_vars:
        raise InputError("the data set has no variable")
    named = [array.size for name, array in dataset.data_vars.items() if str(name) in mentioned]
    source = native.Source("the array" if len(dataset.data_vars) == 1 else "the data set")
    for name, variable in dataset.variables.items():
        is_data = name in dataset.data_vars
        if is_data and named and str(name) not in mentioned and variable.size >= max(named):
            continue
        values = _values_of(variable)
        attributes = _attributes_of(str(name), variable, values)
        others = [str(key) for key in dataset[name].coords if key not in variable.dims]
        if is_data and others:
            attributes["coordinates"] = " ".join(others)
        _add_array(source, str(name), values, [str(key) for key in variable.dims], attributes)
    return source
