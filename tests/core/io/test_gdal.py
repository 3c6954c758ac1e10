"""Vector files and GeoTIFF, most of them written by GDAL's own programs."""

import gzip
import json
import os
import shutil
import socket
import sqlite3
import struct
import subprocess
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from gridding import archive, attempt, grid, refusal, refusal_under_cap
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="GDAL is not installed")

CALLS = pd.DataFrame(
    {
        "site": ["Añasco", "=B", "007"] * 2,
        "date": ["2023-05-01"] * 3 + ["2023-05-02"] * 3,
        "lat": [51.5, 51.52, 51.49] * 2,
        "lon": [-0.125, -0.1, 0.02] * 2,
        "v": [1.234, 2.5, 3.125, 4.001, 5.75, 6.5],
    }
)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    CALLS.to_csv("calls.csv", index=False)
    Path("calls.csvt").write_text("String,Date,Real,Real,Real")


def tool(*words: object) -> None:
    subprocess.run([*map(str, words)], check=True, capture_output=True)


def points(name: str, *more: str) -> None:
    where = ["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat", "KEEP_GEOM_COLUMNS=NO"]
    options = [word for option in where for word in ("-oo", option)]
    system = ["-s_srs" if "-t_srs" in more else "-a_srs", "EPSG:4326"]
    tool("ogr2ogr", name, "calls.csv", *options, *system, *more)


def assert_calls(*words: str, piped: bytes = b"") -> str:
    read = grid(*words, "--value", "v", piped=piped)
    order = np.argsort(read.v.to_numpy())
    assert_array_equal(read.v[order], CALLS.v)
    assert_array_equal(read.time[order], pd.to_datetime(CALLS.date))
    assert_allclose(read.lat[order], CALLS.lat, atol=1e-6)
    assert_allclose(read.lon[order], CALLS.lon, atol=1e-6)
    assert list(read.site_name[order]) == list(CALLS.site)
    return str(read.said)


@pytest.mark.parametrize("name", ["a.geojson", "a.geojsonl", "a.gpkg", "a.fgb", "a.shp"])
def test_points_in_each_format(name: str) -> None:
    points(name)
    assert_calls(name)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_a_projected_file_gives_degrees(name: str) -> None:
    points(name, "-t_srs", "EPSG:32630")
    assert "UTM zone 30N" in assert_calls(name)


def test_a_missing_system_is_given_by_crs() -> None:
    points("a.shp", "-t_srs", "EPSG:32630")
    wkt = Path("a.prj").read_text()
    Path("a.prj").unlink()
    assert "lat" not in grid("a.shp", "--value", "v")
    for crs in ("32630", wkt, "+proj=utm +zone=30 +datum=WGS84"):
        assert_calls("a.shp", "--crs", crs)
    for crs in ("EPSG:1", "calls.csv", "EPSG:4978", "+proj=utm +zone=30 +nadgrids=calls.csv"):
        assert "--crs is" in refusal("a.shp", "--crs", crs)


def test_a_code_of_esri_and_its_mark_for_no_place() -> None:
    points("a.geojson", "-t_srs", "ESRI:102013")
    layer = json.loads(Path("a.geojson").read_text())
    layer["crs"] = {"type": "name", "properties": {"name": "EPSG:102999999"}}
    Path("a.geojson").write_text(json.dumps(layer))
    assert "name it with --crs" in refusal("a.geojson", "--value", "v")
    layer["features"][0]["geometry"]["coordinates"] = [-1.7976931348623157e308] * 2
    Path("a.geojson").write_text(json.dumps(layer))
    read = grid("a.geojson", "--value", "v", "--crs", "EPSG:102013")
    assert_allclose(read.lat, [np.nan, *CALLS.lat[1:]], atol=1e-6)


def test_content_decides_and_not_the_name() -> None:
    points("a.geojson")
    text = Path("a.geojson").read_bytes()
    Path("{odd} name.txt").write_bytes(b"\xef\xbb\xbf" + text)
    assert_calls("{odd} name.txt")
    assert_calls("-", piped=gzip.compress(text))


def test_shapefiles_in_archives_and_in_capitals() -> None:
    points("a.shp")
    parts = {path.suffix: path.read_bytes() for path in Path().glob("a.*")}
    one = {f"some/where/A{ending.upper()}": content for ending, content in parts.items()}
    archive("one.zip", one | {"__MACOSX/._A.shp": b"x"})
    assert_calls("one.zip")
    archive("two.zip", one | {f"b{ending}": content for ending, content in parts.items()})
    assert "'A', 'b'; choose one with --layer" in refusal("two.zip")
    assert_calls("two.zip", "--layer", "b")
    Path("a.dbf").rename("a.DBF")
    assert_calls("a.shp")
    Path("a.DBF").unlink()
    assert "its .dbf is missing" in refusal("a.shp")


def test_a_layer_is_chosen() -> None:
    points("a.gpkg", "-nln", "first")
    tool("ogr2ogr", "-update", "a.gpkg", "calls.csv", "-nln", "notes")
    assert "Reading the layer 'first'" in assert_calls("a.gpkg")
    points("a.gpkg", "-update", "-nln", "second")
    assert "choose one with --layer" in refusal("a.gpkg")
    assert_calls("a.gpkg", "--layer", "SECOND")


def test_changes_that_a_writer_still_holds_are_not_lost() -> None:
    points("a.gpkg")
    writer = sqlite3.connect("a.gpkg")
    writer.executescript("pragma journal_mode=wal; create table more (x)")
    assert "is open for writing" in refusal("a.gpkg")
    writer.close()
    assert_calls("a.gpkg")


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods", "a.dbf"])
def test_tables_in_each_format(name: str) -> None:
    tool("ogr2ogr", name, "calls.csv")
    assert_calls(name)


def test_a_shapefile_keeps_its_own_code_page() -> None:
    points("a.shp", "-lco", "ENCODING=UTF-8")
    assert_calls("a.shp", "--encoding", "windows-1250")
    points("b.shp", "-lco", "ENCODING=CP850")
    Path("b.cpg").unlink()
    assert "--encoding" in refusal("b.shp", "--value", "v")
    assert_calls("b.shp", "--encoding", "CP850")


def features(**more: Any) -> list[dict[str, Any]]:
    def feature(day: int) -> dict[str, Any]:
        place = {"type": "Point", "coordinates": [day % 2, 50]}
        cells = {"date": f"0{day}/03/24", "v": day, "copy": day > 2}
        return {"type": "Feature", "geometry": place, "properties": cells, **more}

    return [feature(day) for day in (1, 2, 3)]


@pytest.mark.parametrize("mark", ["", "\x1e"])
def test_features_by_the_line_keep_their_texts_and_truths(mark: str) -> None:
    Path("a.json").write_text("".join(f"{mark}{json.dumps(one)}\n" for one in features()))
    read = grid("a.json", "--value", "v", "--date-order", "dmy", "--where", "copy!=true")
    assert_array_equal(read.time[:2], pd.to_datetime(["2024-03-01", "2024-03-02"]))
    assert_array_equal(read.v, [1, 2, np.nan])


def test_short_dates_in_topojson_are_refused() -> None:
    shapes = [one["geometry"] | {"properties": one["properties"]} for one in features()]
    objects = {"a": {"type": "GeometryCollection", "geometries": shapes}}
    text = json.dumps({"type": "Topology", "arcs": [], "objects": objects})
    Path("a.json").write_text(text)
    assert "write them as 2024-03-01" in refusal("a.json", "--value", "v")
    Path("a.json").write_text(text.replace('"date": "', '"date": "2024-03-').replace("/03/24", ""))
    assert_array_equal(grid("a.json", "--value", "v").time, pd.date_range("2024-03-01", periods=3))


def test_what_is_lost_or_altered_is_told() -> None:
    words = ("a.json", "--value", "v", "--date-order", "dmy")
    layer = {"type": "FeatureCollection", "features": features(id=7)}
    for flag in (False, True):
        Path("a.json").write_text(json.dumps(layer | {"exceededTransferLimit": flag}))
        said = grid(*words).said
        assert ("exceededTransferLimit" in said) == flag
    status, said = attempt(*words, "--site", "id")  # Some versions of GDAL alter them.
    if status == 0:
        assert set(grid(*words, "--site", "id").site_name.values) == {"7"}
    else:
        assert "repeats the ids" in said
    fields = [
        {"name": "id", "type": "esriFieldTypeOID"},
        {"name": "v", "type": "esriFieldTypeInteger"},
    ]
    rows = [{"attributes": {"id": 7, "v": v}, "geometry": {"x": v, "y": 50}} for v in (1, 2)]
    esri = {"geometryType": "esriGeometryPoint", "fields": fields, "features": rows}
    Path("a.json").write_text(json.dumps(esri))
    assert "GDAL says: Several features with id = 7" in grid("a.json", "--value", "v").said


def test_a_file_in_gzip_that_unpacks_too_far_is_refused() -> None:
    start = gzip.compress(b'{"type": "FeatureCollection", "features": [')
    Path("a.gz").write_bytes(start + gzip.compress(b" " * 10_000_000) * 20)
    assert "unpacks to more than 50 MB" in refusal_under_cap("a.gz")


def image(values: Any, place: str, names: Any = (), band: str = "", *options: str) -> None:
    """Writes a.tif from bands of 16-bit numbers, through a virtual raster."""
    count, height, width = values.shape
    values.astype("<i2").tofile("raw")
    bands = "".join(
        f'<VRTRasterBand dataType="Int16" subClass="VRTRawRasterBand">{band}'
        f"<Description>{names[b] if names else ''}</Description>"
        "<SourceFilename>raw</SourceFilename>"
        f"<ImageOffset>{2 * b * height * width}</ImageOffset></VRTRasterBand>"
        for b in range(count)
    )
    size = f'rasterXSize="{width}" rasterYSize="{height}"'
    Path("a.vrt").write_text(f"<VRTDataset {size}>{place}{bands}</VRTDataset>")
    tool("gdal_translate", "a.vrt", "a.tif", *options)


DEGREES = "<SRS>EPSG:4326</SRS><GeoTransform>10,0.1,0,50,0,-0.2</GeoTransform>"
STACK = np.arange(3 * 40 * 20).reshape(3, 40, 20)


def test_bands_named_by_dates_are_periods() -> None:
    packing = "<NoDataValue>7</NoDataValue><Scale>0.5</Scale><Offset>-3</Offset>"
    tiles = ("-co", "TILED=YES", "-co", "BLOCKXSIZE=16", "-co", "BLOCKYSIZE=16")
    image(STACK, DEGREES, [f"ndvi_2023_05_0{day}" for day in (1, 2, 3)], packing, *tiles)
    read = grid("a.tif")
    expected = np.where(STACK == 7, np.nan, STACK / 2 - 3)
    assert_array_equal(read.value, expected)
    assert_array_equal(read.time, pd.date_range("2023-05-01", periods=3))
    assert_allclose([read.lat[0], read.lon[0]], [49.9, 10.05])
    part = grid("a.tif", "--from", "2023-05-02", "--bbox=10.5,43,11,48").value
    assert_array_equal(part[1:, 10:35, 5:10], expected[1:, 10:35, 5:10])
    assert part.count() == 2 * 25 * 5


def test_other_bands_are_chosen() -> None:
    image(STACK, DEGREES, ["red", "", "nir"])
    assert "'red' (40 x 20), 'band_2' (40 x 20), 'nir'" in refusal("a.tif")
    assert_array_equal(grid("a.tif", "--value", "nir").nir, STACK[2])
    assert_array_equal(grid("a.tif", "--time", "band").value, STACK)
    assert_array_equal(grid("a.tif", "--stream-axis", "band").nir, STACK[2])


def test_a_fourth_band_is_a_mask_only_if_it_looks_like_one() -> None:
    counts = np.arange(4 * 40 * 20).reshape(4, 40, 20) % 7
    alpha = ("-ot", "Byte", "-colorinterp", "red,green,blue,alpha")
    image(counts, DEGREES, [f"2023.{month:02}" for month in (9, 10, 11, 12)], "", *alpha)
    read = grid("a.tif")
    assert_array_equal(read.value, counts)
    assert_array_equal(read.time, pd.date_range("2023-09", periods=4, freq="MS"))
    image(counts, DEGREES, (), "", *alpha)
    assert_array_equal(grid("a.tif", "--time", "band").value, counts)
    counts[3] = 255 * (counts[3] > 0)
    image(counts, DEGREES, (), "", *alpha)
    masked = np.where(counts[3] > 0, counts[:3], np.nan)
    assert_array_equal(grid("a.tif", "--time", "band").value, masked)


def test_pages_are_not_passed_over() -> None:
    image(STACK[:1], DEGREES)
    image(STACK[1:2], DEGREES, (), "", "-co", "APPEND_SUBDATASET=YES")
    assert "has 2 pages" in refusal("a.tif")


@pytest.mark.parametrize("turn", [0, 10])
def test_a_projected_image_gives_degrees(turn: int) -> None:
    # The first pixel's centre is on the equator and the zone's own meridian.
    corner = f"{499950 - turn / 2},100,{turn},{50 - turn / 2},{turn},-100"
    image(STACK[:1], f"<SRS>EPSG:32631</SRS><GeoTransform>{corner}</GeoTransform>")
    read = grid("a.tif")
    lat, lon = (array.broadcast_like(read.value) for array in (read.lat, read.lon))
    assert_allclose([lat[0, 0], lon[0, 0]], [0, 3], atol=1e-9)
    assert_allclose(lon[0, 10], 3 + 1000 / 0.9996 / 111319.49, atol=1e-7)
    assert "lat" not in grid("a.tif", "--coords", "x,y")


@pytest.fixture
def listener() -> Iterator[str]:
    """The address of a server of the test's own, which nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a"
        with pytest.raises(BlockingIOError):
            server.accept()


def test_no_url_is_fetched(listener: str) -> None:
    points("a.geojson")
    assert "URL" in refusal(listener + ".geojson")
    assert "URL" in refusal(f"/vsicurl/{listener}.geojson")
    assert "--crs is" in refusal("a.geojson", "--crs", listener)
    linked = json.loads(Path("a.geojson").read_text())
    linked["crs"] = {"type": "link", "properties": {"href": listener, "type": "proj4"}}
    Path("a.geojson").write_text(json.dumps(linked))
    assert "points at a URL" in refusal("a.geojson")


def test_no_other_file_is_read() -> None:
    image(STACK[:1], DEGREES)
    shutil.copy("a.vrt", "b.tif")
    assert "points at other files" in refusal("b.tif")
    band = '<PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand>'
    Path("a.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    read = grid("a.tif")
    assert_array_equal(read.value, STACK[0])
    assert "'a.tif.aux.xml' is not read" in read.said
    archive("a.zip", {"a.geojson": Path("a.vrt").read_text()})
    assert "damaged" in refusal("a.zip")
    assert "cannot read" in refusal("/vsizip/a.zip/a.geojson")


def test_parquet_is_sent_to_python() -> None:
    Path("a.parquet").write_bytes(b"PAR1\x15\x04\0\0PAR1")
    assert "read through Python" in refusal("a.parquet")


def test_without_gdal_only_its_formats_are_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    points("a.gpkg")
    monkeypatch.setenv("GPSCAN_GDAL_PLUGIN", os.path.abspath("absent.so"))
    assert "a.gpkg is a GeoPackage, which needs GDAL" in refusal("a.gpkg")
    assert_calls("calls.csv")


@pytest.mark.parametrize("member", ["a.geojson", "content.xml"])
def test_an_archive_of_gigabytes_is_refused(member: str) -> None:
    # After a full flush, a block of deflate can be repeated, so nothing large is ever made.
    packer = zlib.compressobj(wbits=-15)
    block = packer.compress(b" " * 1_000_000) + packer.flush(zlib.Z_FULL_FLUSH)
    with zipfile.ZipFile("a.zip", "w") as file:
        file.writestr(member, block * 4000 + packer.flush())
    stored = bytearray(Path("a.zip").read_bytes())
    for method in (8, stored.rindex(b"PK\1\2") + 10):
        struct.pack_into("<H", stored, method, zipfile.ZIP_DEFLATED)
        struct.pack_into("<I", stored, method + 14, 4_000_000_000)
    Path("a.zip").write_bytes(stored)
    assert "unpacks to more than" in refusal_under_cap("a.zip")


def test_a_huge_image_is_refused_but_a_part_of_it_is_read() -> None:
    sparse = ("-co", "SPARSE_OK=YES", "-co", "TILED=YES")
    place = ("-a_srs", "EPSG:4326", "-a_ullr", 0, 50, 50, 0)
    tool("gdal_create", "-outsize", 50000, 50000, *place, *sparse, "a.tif")
    assert "limit is 200 million" in refusal_under_cap("a.tif")
    assert grid("a.tif", "--bbox=1,1,1.01,1.01").value.size == 100


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.xlsx", "a.tif"])
def test_a_file_cut_short_is_refused(name: str) -> None:
    image(STACK[:1], DEGREES) if name == "a.tif" else points(name)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: len(whole) * 3 // 4])
    status, said = attempt(name, "--value", "value" if name == "a.tif" else "v")
    assert status == 2 and "cut short" in said, said
