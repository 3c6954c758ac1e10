"""Opens the tool's reports in headless Chromium, and its GeoJSON in GDAL."""

import csv
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement

MARKUP = "</script><b>x"
SIDE = 6
DAYS = [str(date(2024, 3, 1) + timedelta(day)) for day in range(30)]
# The sites and the day of two events. Site 7 is named MARKUP.
RISE = ((7, 8, 13), 10)
DROP = ((28, 29, 34), 22)
PLAIN_MODEL = ("--family", "gaussian", "--kernel", "rbf", "--replicates", "99")
Rows = list[dict[str, object]]


def site_name(site: int) -> str:
    return MARKUP if site == 7 else f"Clinic {site}"


def town(effect: float) -> Rows:
    """Two streams at 36 sites about 1 km apart. Only `visits` has the events."""
    random = np.random.default_rng(1)
    places = np.array([divmod(site, SIDE) for site in range(SIDE**2)])
    places = (places + random.uniform(-0.2, 0.2, places.shape)) * [0.009, 0.012] + [42.3, -71.1]
    visits, stays = random.normal(50, 1, (2, SIDE**2, len(DAYS))) + np.sin(np.arange(len(DAYS)) / 4)
    visits[RISE] += effect
    visits[DROP] -= 0.7 * effect
    return [
        {
            "site": site_name(site),
            "lat": round(places[site, 0], 5),
            "lon": round(places[site, 1], 5),
            "date": DAYS[day],
            "visits": round(visits[site, day], 1),
            "stays": round(stays[site, day], 1),
        }
        for site, day in np.ndindex(visits.shape)
    ]


def scan(folder: Path, rows: Rows, *flags: str, model: tuple[str, ...] = PLAIN_MODEL) -> Path:
    with open(folder / "input.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    command = [os.environ["GPSCAN"], "scan", "input.csv", "--out", "out", *model, *flags]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "out"


@pytest.fixture(scope="module")
def sites(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return scan(tmp_path_factory.mktemp("sites"), town(10), "--value", "visits")


@pytest.fixture(scope="module")
def cells(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("cells")
    ring = [[-71.11, 42.29], [-71.03, 42.29], [-71.03, 42.35], [-71.11, 42.29]]
    (folder / "town.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    flags = ["--value", "visits,stays", "--cell", "1km", "--aggregate", "mean", "-k", "6"]
    return scan(folder, town(10), *flags, "--boundary", "town.geojson")


@pytest.fixture(scope="module")
def areas(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Each site is a square of a shapes file, and the table has no coordinates."""
    folder = tmp_path_factory.mktemp("areas")
    features = []
    for site in range(SIDE**2):
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) + divmod(site, SIDE)[::-1]
        ring = (corners - 0.5) * [0.012, 0.009] + [-71.1, 42.3]
        shape = {"type": "Polygon", "coordinates": [ring.tolist()]}
        features.append(
            {"type": "Feature", "geometry": shape, "properties": {"name": site_name(site)}}
        )
    (folder / "areas.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    rows = [{key: row[key] for key in ("site", "date", "visits")} for row in town(10)]
    return scan(folder, rows, "--value", "visits", "--site", "site", "--places", "areas.json")


@pytest.fixture(scope="module")
def browser() -> Iterator[webdriver.Chrome]:
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not chromedriver:
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    # The sandbox does not start as root, nor in most containers.
    for flag in ("headless", "no-sandbox", "disable-gpu", "disable-dev-shm-usage"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, Service(chromedriver)) as driver:
        yield driver


class Page:
    def __init__(self, driver: webdriver.Chrome) -> None:
        self.driver = driver
        self.address = ""

    def open(self, out: Path, width: int = 1280) -> None:
        screen = {"width": width, "height": 1400, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.address = (out / "report.html").as_uri()
        self.driver.get(self.address)

    def one(self, selector: str) -> WebElement:
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def shown(self, selector: str) -> list[str]:
        return [element.text for element in self.all(selector) if element.is_displayed()]

    def outlined(self) -> list[str | None]:
        return [e.get_attribute("data-rank") for e in self.all(".cluster-outline:not(.weak)")]

    def picture(self) -> str:
        return self.driver.execute_script("return document.querySelector('canvas').toDataURL()")

    def requests(self) -> set[str]:
        log = self.driver.get_log("performance")
        events = [json.loads(entry["message"])["message"] for entry in log]
        sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
        return {event["request"]["url"] for event in sent if event["documentURL"] == self.address}


@pytest.fixture
def page(browser: webdriver.Chrome) -> Iterator[Page]:
    """Whatever a test does, the console stays empty and only the file itself is fetched."""
    page = Page(browser)
    yield page
    assert browser.get_log("browser") == []
    assert {url for url in page.requests() if not url.startswith("data:")} == {page.address}


def test_opens_with_the_findings(page: Page, sites: Path) -> None:
    page.open(sites)
    assert page.one("h1").text == "2 significant events"
    rise, drop = page.shown(".finding")
    assert f"Unusually high on {DAYS[RISE[1]]}" in rise
    assert f"Unusually low on {DAYS[DROP[1]]}" in drop
    assert re.search(r"(59|60|61)\S* observed on average against (49|50|51)\S* expected", rise)
    assert "p = 0.01" in rise


def test_a_name_with_markup_shows_as_that_text(page: Page, sites: Path) -> None:
    page.open(sites)
    assert MARKUP in page.one(".finding").text
    assert MARKUP in page.shown(".detail td:first-child")
    assert "x" not in page.shown("b")


@pytest.mark.parametrize("source", ["table", "places", "alone"])
def test_a_title_and_labels_are_shown_as_text(page: Page, tmp_path: Path, source: str) -> None:
    rows = town(10)
    labels = {row["site"]: f"<i>Ward {i // len(DAYS)}" for i, row in enumerate(rows)}
    flags = ["--value", "visits", "--title", MARKUP, "--site-label", "ward"]
    if source == "places":
        lines = {f"{row['site']},{row['lat']},{row['lon']},{labels[row['site']]}" for row in rows}
        (tmp_path / "places.csv").write_text("\n".join(["site,lat,lon,ward", *lines]))
        rows = [{key: row[key] for key in ("site", "date", "visits")} for row in rows]
        flags += ["--places", "places.csv"]
    else:
        rows = [row | {"ward": labels[row["site"]]} for row in rows]
    if source == "alone":
        rows = [{key: row[key] for key in row if key != "site"} for row in rows]
    out = scan(tmp_path, rows, *flags)
    page.open(out)
    assert page.one(".source").text.endswith(MARKUP)
    assert set(page.shown(".detail td:first-child")) == {f"<i>Ward {site}" for site in RISE[0]}
    assert ("Clinic 8" in (out / "members.csv").read_text()) == (source != "alone")


def test_a_rare_disease_is_drawn_with_its_small_counts_hidden(page: Page, tmp_path: Path) -> None:
    random = np.random.default_rng(3)
    rows = [row | {"visits": random.poisson(0.3)} for row in town(0)]
    rows[RISE[0][0] * len(DAYS) + RISE[1]]["visits"] = 30
    page.open(scan(tmp_path, rows, "--value", "visits", model=("--replicates", "99")))
    assert "Counts below 5 are not shown" in page.one("#disclosure").text
    assert page.one("#series-1 .floor").is_displayed()
    page.one("[value=observed] + span").click()
    assert page.one(".legend text").text == "< 5"
    for button in page.all(".ranking button"):
        button.click()
        assert page.shown(".detail h3")[0].startswith(
            f"Cluster {button.get_attribute('data-rank')}"
        )


def test_choosing_a_cluster_moves_the_map_and_shows_its_sites(page: Page, sites: Path) -> None:
    page.open(sites)
    page.one(".ranking [data-rank='2']").click()
    assert page.one("#slider-value").text == DAYS[DROP[1]]
    assert page.outlined() == ["2"]
    assert set(page.shown(".detail td:first-child")) == {site_name(site) for site in DROP[0]}
    for mark in ("band", "expected", "observed", "member"):
        assert page.one(f"#series-2 svg .{mark}").is_displayed()

    frame, outline = page.one(".viewport").rect, page.one(".cluster-outline.selected path").rect
    for start, size in (("x", "width"), ("y", "height")):
        middle = frame[start] + frame[size] / 2
        assert outline[start] + outline[size] / 2 == pytest.approx(middle, abs=5)


def test_the_slider_and_the_layers_redraw_the_map(page: Page, sites: Path) -> None:
    page.open(sites)
    assert page.outlined() == ["1"]
    first = page.picture()
    page.one("#slider").send_keys(Keys.ARROW_RIGHT)
    assert page.one("#slider-value").text == DAYS[RISE[1] + 1]
    assert page.outlined() == []
    assert page.picture() != first
    page.one("#slider").send_keys(Keys.ARROW_LEFT)
    assert page.picture() == first

    pictures = {first}
    for layer in ("observed", "expected"):
        page.one(f"[value={layer}] + span").click()
        assert page.one(".panel figcaption").text == f"visits: {layer}"
        pictures.add(page.picture())
    assert len(pictures) == 3


def test_the_pointer_reads_the_value_in_the_file(page: Page, sites: Path) -> None:
    page.open(sites)
    # The rank stands over the northernmost site of the cluster.
    label = page.one(".cluster-outline.selected text")
    ActionChains(page.driver).move_to_element_with_offset(label, 0, 20).perform()
    name, observed, *_ = page.one(".readout").text.splitlines()
    assert name == site_name(13)
    value = town(10)[13 * len(DAYS) + RISE[1]]["visits"]
    assert float(observed.removeprefix("observed ")) == pytest.approx(value, abs=0.01)


def test_areas_are_filled_and_a_cluster_has_one_border(page: Page, areas: Path) -> None:
    page.open(areas)
    outline = page.one(".cluster-outline.selected path")
    assert str(outline.get_attribute("d")).count("L") == 8  # Three squares in an L.
    box, frame = outline.rect, page.one(".viewport")
    # Near a corner of site 7, far from where its dot would be.
    x = box["x"] + 0.06 * box["width"] - frame.rect["x"]
    y = box["y"] + 0.94 * box["height"] - frame.rect["y"]
    pixel = """const [view, x, y] = arguments, canvas = view.firstChild;
        const scale = canvas.width / view.clientWidth;
        return [...canvas.getContext("2d").getImageData(scale * x, scale * y, 1, 1).data]"""
    red, _, blue, opacity = page.driver.execute_script(pixel, frame, x, y)
    assert opacity == 255 and red > 2 * blue
    ActionChains(page.driver).move_to_element_with_offset(
        frame, x - frame.rect["width"] / 2, y - frame.rect["height"] / 2
    ).perform()
    assert page.one(".readout").text.splitlines()[0] == MARKUP


def test_the_timeline_shows_a_period_of_the_whole_area(page: Page, tmp_path: Path) -> None:
    random = np.random.default_rng(2)
    rows = [
        row | {"visits": random.poisson(20 if row["date"] in DAYS[12:15] else 10)}
        for row in town(0)
    ]
    page.open(scan(tmp_path, rows, "--value", "visits", model=("--replicates", "99")))
    assert f"unusually high from {DAYS[12]} to {DAYS[14]}" in page.one(".findings").text
    tint, line = (page.one(f"#timelines {mark}").rect for mark in (".area-wide.high", ".observed"))
    assert (tint["x"] - line["x"]) / line["width"] == pytest.approx(12 / 29, abs=0.01)
    usual = page.one("#timelines .usual").rect["y"]
    assert 0.8 < (usual - line["y"]) / line["height"] < 1


def test_the_keyboard_alone_chooses_a_cluster_and_moves_the_map(page: Page, sites: Path) -> None:
    page.open(sites)
    ActionChains(page.driver).send_keys(Keys.TAB, Keys.TAB, Keys.ENTER).perform()
    assert page.shown(".detail h3")[0].startswith("Cluster 2")
    assert page.driver.switch_to.active_element == page.one(".ranking [aria-pressed=true]")
    before = page.one(".cluster-outline.selected").rect["x"]
    page.one(".viewport").send_keys(Keys.ARROW_RIGHT)
    assert page.one(".cluster-outline.selected").rect["x"] < before


def test_the_model_check_is_drawn(page: Page, sites: Path) -> None:
    page.open(sites)
    summary = json.loads((sites / "summary.json").read_text())
    assert len(page.all("#null-maxima .marker")) == len(summary["clusters"])
    threshold = re.search(r"threshold ([\d.]+)", page.one("#null-maxima").text)
    assert threshold and float(threshold[1]) == pytest.approx(summary["threshold"], abs=0.051)
    assert len(page.all("#quantiles .dot")) > 10
    assert re.search(r"km east–west.* days", page.one("#check").text)
    assert re.match(r"gpscan scan .*input\.csv.*--value visits", page.one("#command").text)


@pytest.mark.parametrize("width", [360, 1280])
def test_each_stream_has_a_panel_that_fits_the_screen(page: Page, cells: Path, width: int) -> None:
    page.open(cells, width)
    assert [text.split(":")[0] for text in page.shown(".panel figcaption")] == ["visits", "stays"]
    for part in (".boundary", ".legend", ".scale-bar"):
        assert len(page.shown(part)) == 2
    assert page.driver.execute_script("return document.documentElement.scrollWidth") <= width


def test_the_page_outlasts_a_window_with_no_room(page: Page, sites: Path) -> None:
    page.open(sites, 1)
    assert page.outlined() == ["1"]


def test_paper_has_every_row_and_no_controls(page: Page, sites: Path) -> None:
    page.open(sites)
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    controls = page.shown(".toolbar, #slider, .finding button")
    rows = page.one(".ranking ol")
    is_whole = rows.get_property("scrollHeight") == rows.get_property("clientHeight")
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert controls == [] and is_whole


def test_a_quiet_single_series_says_so_and_has_no_map(page: Page, tmp_path: Path) -> None:
    rows = [{key: row[key] for key in ("date", "visits")} for row in town(0)[: len(DAYS)]]
    out = scan(tmp_path, rows, "--value", "visits", "-k", "5")
    page.open(out)
    assert page.one("h1").text == "Nothing unusual"
    assert page.shown("#map, .finding") == []
    assert page.one("#timelines svg .observed").is_displayed()
    assert not (out / "clusters.geojson").exists()


@pytest.mark.parametrize(
    "run, shape", [("sites", "MULTIPOINT"), ("cells", "MULTIPOLYGON"), ("areas", "MULTIPOLYGON")]
)
def test_gdal_reads_the_clusters(request: pytest.FixtureRequest, run: str, shape: str) -> None:
    out = request.getfixturevalue(run)
    query = (
        "SELECT rank, GeometryType(geometry) AS shape, ST_IsValid(geometry) AS valid, "
        "ST_Y(ST_Centroid(geometry)) AS lat, ST_X(ST_Centroid(geometry)) AS lon FROM clusters"
    )
    command = ["ogrinfo", "-ro", "-dialect", "sqlite", "-sql", query, out / "clusters.geojson"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True)
    assert listing.stderr == ""

    def column(name: str) -> list[str]:
        return re.findall(rf"^  {name} \(\w+\) = (.*)$", listing.stdout, re.MULTILINE)

    count = len(json.loads((out / "summary.json").read_text())["clusters"])
    assert column("rank") == [str(rank + 1) for rank in range(count)]
    assert set(column("shape")) == {shape} and set(column("valid")) == {"1"}
    rise = [float(column(name)[0]) for name in ("lat", "lon")]
    assert rise == pytest.approx([42.312, -71.084], abs=0.01)
