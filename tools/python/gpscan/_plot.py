"""A cluster's map and series."""

from typing import TYPE_CHECKING

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ._errors import InputError

if TYPE_CHECKING:
    from ._result import Result

NOT_COORDINATES = ("stream", "site", "observed", "expected", "residual", "cluster")
LABELS = {"lat": "latitude", "lon": "longitude"}
COLORS = "RdBu_r"
PANEL_INCHES = (5.5, 4.5)
# The colors span at least so many standard deviations, so that a quiet map looks quiet.
LEAST_COLOR_LIMIT = 3
# The area of all markers together, and the bounds on that of one, in square points.
MARKERS_AREA = 25_000
MARKER_AREAS = (1, 150)


def _plain(text: object) -> str:
    """Users' text is not mathematics."""
    return str(text).replace("$", r"\$")


def _area_path(outline: pd.DataFrame) -> Path:
    """Matplotlib leaves a hole only where a ring runs against the one around it."""
    rings = []
    for _, ring in outline.groupby("ring"):
        x, y = ring.x.to_numpy(), ring.y.to_numpy()
        clockwise = np.dot(x - x[0], np.roll(y, -1) - np.roll(y, 1)) < 0
        vertices = np.column_stack([x, y])[:: 1 if clockwise == ring.hole.iloc[0] else -1]
        rings.append(Path(np.vstack([vertices, vertices[:1]]), closed=True))
    return Path.make_compound_path(*rings)


def _draw_areas(axes: Axes, sites: pd.DataFrame, outlines: pd.DataFrame, norm: Normalize) -> None:
    paths = {site: _area_path(outline) for site, outline in outlines.groupby("site")}
    residuals = sites.groupby("site").residual.mean().reindex(list(paths))
    patches = [PathPatch(path) for path in paths.values()]
    areas = PatchCollection(patches, cmap=COLORS, norm=norm, edgecolor="0.5", lw=0.3)
    areas.set_array(residuals.to_numpy())
    axes.add_collection(areas)
    members = [PathPatch(paths[site]) for site in sites.site[sites.member] if site in paths]
    axes.add_collection(PatchCollection(members, facecolor="none", edgecolor="black", lw=1.5))
    axes.autoscale_view()


def _draw_dots(axes: Axes, dots: pd.DataFrame, x: str, y: str, norm: Normalize) -> None:
    size = float(np.clip(MARKERS_AREA / len(dots), *MARKER_AREAS))
    axes.scatter(dots[x], dots[y], size, dots.residual, lw=0, cmap=COLORS, norm=norm)
    members = dots[dots.member]
    axes.scatter(members[x], members[y], 1.3 * size, facecolors="none", edgecolors="black")


def _draw_map(
    axes: Axes, rows: pd.DataFrame, outlines: pd.DataFrame, rank: int, x: str, y: str
) -> None:
    longitudes = np.concatenate([rows[x], outlines.x])
    if x == "lon" and np.ptp(longitudes % 360) < np.ptp(longitudes) - 180:  # Across the date line.
        rows, outlines = rows.assign(lon=rows.lon % 360), outlines.assign(x=outlines.x % 360)
    keys = [x, y] if outlines.empty else [x, y, "site"]
    places = rows.assign(member=rows.cluster == rank).groupby(keys, as_index=False)
    sites = places.agg(residual=("residual", "mean"), member=("member", "any"))
    limit = max(LEAST_COLOR_LIMIT, sites.residual.abs().max())
    norm = Normalize(-limit, limit)
    dots = sites
    if not outlines.empty:
        _draw_areas(axes, sites, outlines, norm)
        dots = sites[~sites.site.isin(outlines.site)]
    if not dots.empty:
        _draw_dots(axes, dots, x, y, norm)
    if sites.member.any():
        ring = Line2D(
            [], [], color="black", marker="o" if outlines.empty else "s", mfc="none", lw=0
        )
        axes.legend([ring], [f"cluster {rank}"], loc="upper right")
    scale = ScalarMappable(norm, COLORS)
    axes.figure.colorbar(scale, ax=axes, label="mean residual, in standard deviations")
    axes.set(xlabel=_plain(LABELS.get(x, x)), ylabel=_plain(LABELS.get(y, y)), facecolor="0.88")
    axes.locator_params(nbins=5)
    if x == "lon":
        axes.set_aspect(1 / max(np.cos(np.radians(sites[y].mean())), 0.1), adjustable="datalim")


def _draw_series(axes: Axes, rows: pd.DataFrame, rank: int, along: str, counts: bool) -> None:
    series = rows.groupby(along)[["observed", "expected"]].agg("sum" if counts else "mean")
    axes.plot(series.index, series.observed, color="black", linewidth=1, label="observed")
    axes.plot(series.index, series.expected, color="tab:blue", linewidth=1, label="expected")
    marked = series.observed[rows.loc[rows.cluster == rank, along].unique()]
    if rank > 0:
        axes.plot(marked.index, marked, "o", color="tab:red", markersize=4, label=f"cluster {rank}")
    if isinstance(series.index, pd.DatetimeIndex):
        locator = axes.xaxis.get_major_locator()
        axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
    else:
        axes.set_xlabel(_plain(along))
    axes.set_ylabel(_plain(rows.stream.iloc[0]))
    axes.legend()


def _title(result: "Result", rank: int) -> str:
    if rank == 0:
        return "The search found no cluster"
    cluster = result.summary["clusters"][rank - 1]
    when = " to ".join(dict.fromkeys(cluster[end] for end in ("start", "end") if end in cluster))
    verdict = "not tested"
    if cluster["p_value"] is not None:
        verdict = f"{'' if cluster['significant'] else 'not '}significant"
        verdict += f" (p = {cluster['p_value']:.2g})"
    sign = "low" if cluster["shift"] < 0 else "high"
    return f"Cluster {rank}: " + ", ".join(part for part in (sign, when, verdict) if part)


def plot_cluster(result: "Result", rank: int) -> Figure:
    summary, count = result.summary, len(result.clusters)
    if not 1 <= rank <= max(count, 1):
        raise InputError(f"rank= is {rank}, and the clusters are 1 to {count}")
    rank = min(rank, count)
    rows = result.observations
    stream = rows.stream[rows.cluster == rank].iloc[0]
    rows = rows[rows.stream == stream]
    members = rows[rows.cluster == rank]
    coordinates = [name for name in rows.columns if name not in NOT_COORDINATES]
    timed = any(axis["kind"] in ("time", "days", "months") for axis in summary["input"]["axes"])
    # The series runs along time, or else along an axis that a flat map has no room for.
    along = coordinates.pop() if timed or len(coordinates) != 2 else None
    varying = [name for name in coordinates if rows[name].nunique() > 1]
    if along is None and len(varying) < 2:
        along, coordinates = varying[0], []
    has_map = len(varying) > 0 and len(coordinates) >= 2

    panels = has_map + (along is not None)
    size = (PANEL_INCHES[0] * max(panels, 1.5), PANEL_INCHES[1])
    figure, grid = plt.subplots(1, panels, figsize=size, layout="constrained", squeeze=False)
    figure.suptitle(_title(result, rank))
    if has_map:
        x, y = ("lon", "lat") if coordinates[:2] == ["lat", "lon"] else coordinates[:2]
        during = rows
        if along is not None:
            during = rows[rows[along].between(members[along].min(), members[along].max())]
        _draw_map(grid[0, 0], during, result.outlines, rank or -1, x, y)
    if along is not None:
        there = rows.merge(members[coordinates].drop_duplicates()) if coordinates else rows
        counts = any(s["name"] == stream and s["family"] == "counts" for s in summary["streams"])
        _draw_series(grid[0, -1], there, rank, along, counts)
        if has_map:
            grid[0, -1].set_title(f"{'Total' if counts else 'Mean'} at its places", fontsize=10)
    return figure
