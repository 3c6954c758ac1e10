"""The functions of the package."""

import json
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import InputError
from ._library import native
from ._model import Model
from ._options import settings_of, with_keywords
from ._reading import Reading
from ._result import Result
from ._running import run
from ._sources import DataLike, FilePath, source_and_settings


def _scan(data: DataLike, model: Model | FilePath | None, options: dict[str, Any]) -> Any:
    fitted = model._model if isinstance(model, Model) else None
    keywords = options if isinstance(model, Model) else {**options, "model": model}
    source, settings = source_and_settings("scan", data, keywords)
    output = run(native.scan, source, fitted, settings)
    return output and Result(output, Reading(output.data(), source, settings))


@with_keywords("scan", but=("shard",))
def scan(data: DataLike, *, model: Model | FilePath | None = None, **options: Any) -> Result:
    """Finds clusters and tests them.

    Args:
        data: A DataFrame or GeoDataFrame, an xarray DataArray or Dataset, a NumPy array, or the
            path of a file. A table without `value=` lists events, which are binned.
        model: A model from `fit`, or the path of a saved one. By default one is fitted.
        **options: The command's flags, which follow. A list may be a Python list, `where=` a
            dict, and `places=` a DataFrame or GeoDataFrame.

    Returns:
        The result. With `out=` it is also written to that folder, beside a checkpoint. A shard
        has no result until it is merged, so it has a function of its own, `scan_shard`.

    Raises:
        InputError: The data or the options cannot be used.
    """
    result: Result = _scan(data, model, options)
    return result


def scan_shard(
    data: DataLike,
    shard: str,
    out: FilePath,
    *,
    model: Model | FilePath | None = None,
    **options: Any,
) -> None:
    """Draws a share of a scan's replicates, such as "1/4", into a folder for `merge`.

    The other arguments are those of `scan`.
    """
    _scan(data, model, {**options, "shard": shard, "out": out})


@with_keywords("merge")
def merge(shards: Iterable[FilePath], data: "DataLike | None" = None, **options: Any) -> Result:
    """Joins the shards of a scan into what one unbroken run gives.

    Args:
        shards: The folder of each.
        data: What they scanned, if that was not a file.
    """
    folders = [shards] if isinstance(shards, str) else [os.fspath(folder) for folder in shards]
    if data is None:
        source, settings = None, settings_of("merge", options)
    else:
        source, settings = source_and_settings("merge", data, options)
    output = run(native.merge, folders, source, settings)
    # Only the shards know how the data were read.
    summary = json.loads(output.file("summary.json"))
    recorded = {name.replace("-", "_"): value for name, value in summary["options"].items()}
    settings = settings_of("scan", recorded) + settings
    source = source or native.Source(summary["input"]["path"])
    return Result(output, Reading(output.data(), source, settings))


@with_keywords("fit")
def fit(data: DataLike, **options: Any) -> Model:
    """Learns the normal pattern of the data, which may be whatever `scan` takes.

    The options of the search are accepted too, so that both can be given the same.
    """
    source, settings = source_and_settings("fit", data, options)
    read, model = run(native.fit, source, settings)
    return Model(Reading(read, source, settings), model)


def predict(
    data: DataLike, at: DataLike, *, model: Model | FilePath | None = None, **options: Any
) -> pd.DataFrame:
    """Predicts from `data` at the points `at`, as `fit(data, **options).predict(at)` does.

    With `model=`, that model is conditioned on the data and none is fitted.
    """
    if "out" in options:
        raise InputError("gpscan.predict returns a DataFrame, and has no out=")
    if model is None:
        return fit(data, **options).predict(at)
    if isinstance(model, Model):
        fitted = model._model
    else:
        try:
            fitted = native.Model.from_json(Path(model).read_text("utf-8-sig", errors="replace"))
        except (OSError, InputError) as error:
            raise InputError(f"cannot read {model}: {error}") from None
    source, settings = source_and_settings("fit", data, options)
    return Model(Reading(run(native.read, source, settings), source, settings), fitted).predict(at)


@with_keywords("inspect")
def inspect(data: DataLike, **options: Any) -> str:
    """Reads the data as `scan` would, and says what it found and decided. Print the text."""
    source, settings = source_and_settings("inspect", data, options)
    return str(run(native.read, source, settings).description())


@with_keywords("simulate", but=("out", "quiet"))
def simulate(**options: Any) -> pd.DataFrame:
    """Makes a table to try gpscan on, such as `simulate(city=True, plant=4)`.

    Its column `planted` marks the rows of the event, if there is one.
    """
    if "out" in options:
        raise InputError("gpscan.simulate returns a DataFrame, and has no out=")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        run(native.simulate, settings_of("simulate", {**options, "out": path, "quiet": True}))
        dates = ["date"] if options.get("city") else False
        return pd.read_csv(path, parse_dates=dates)
