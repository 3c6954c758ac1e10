"""The sources keep to the layers of docs/code-map.md, and the manual points at what exists."""

import re
from collections.abc import Iterator
from pathlib import Path

import pytest

from running import ROOT

INSTALLED = "include/gpscan"
# What each layer may include besides itself. A file is in the deepest layer that holds it.
LAYERS = {
    INSTALLED: set(),
    "core": {INSTALLED},
    "ski": {INSTALLED, "core"},
    "scan": {INSTALLED, "core", "ski"},
    "core/io": {INSTALLED, "core"},
    "scan/io": {INSTALLED, "core", "core/io", "ski", "scan"},
    "tools/cli": {INSTALLED},
    "tools/python": {INSTALLED},
    "tools/r": {INSTALLED},
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def layer_of(path: Path) -> str:
    return max((name for name in LAYERS if path.is_relative_to(ROOT / name)), key=len, default="")


def sources_of(layer: str) -> list[Path]:
    sources = [path for path in (ROOT / layer).rglob("*.[ch]pp") if layer_of(path) == layer]
    assert sources
    return sources


def included_by(source: Path) -> Iterator[Path]:
    """The project's own files, however the directive names them."""
    for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', source.read_text(), re.MULTILINE):
        places = (folder / name for folder in (source.parent, ROOT, ROOT / "include"))
        yield from (place.resolve() for place in places if place.is_file())


@pytest.mark.parametrize("layer", LAYERS)
def test_includes_run_one_way(layer: str) -> None:
    """So the command and the packages for Python and R include only the installed headers."""
    includes = [(source, header) for source in sources_of(layer) for header in included_by(source)]
    assert includes
    allowed = {layer, *LAYERS[layer]}
    assert [pair for pair in includes if layer_of(pair[1]) not in allowed] == []


@pytest.mark.parametrize("layer", [name for name in LAYERS if not name.startswith("tools")])
def test_nothing_below_the_clients_spells_a_flag(layer: str) -> None:
    flag = re.compile(r"""(?:^|[\s"'`(])--[a-z]{2}[a-z-]*\b(?!\))""")  # CSS has var(--name).
    lines = (line for source in sources_of(layer) for line in source.read_text().splitlines())
    code = (line.partition(" // ")[0] for line in lines if not line.lstrip().startswith("//"))
    assert [line for line in code if any(map(flag.search, re.findall(r'"[^"]*"', line)))] == []


def test_eigens_placeholders_are_named_as_every_release_has_them() -> None:
    """Eigen 5 has only Eigen::indexing::all and Eigen::indexing::last."""
    folders = ("core", "ski", "scan", "tests", "benchmarks")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.[ch]pp")]
    assert [path for path in sources if re.search(r"Eigen::(all|last)\b", path.read_text())] == []


def test_the_code_map_names_every_folder_and_only_what_exists() -> None:
    text = (ROOT / "docs/code-map.md").read_text()
    paths = re.findall(r"`((?:include|core|ski|scan|tools|tests|cmake)/[\w./]+)`", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    folders = [path for name in LAYERS for path in (ROOT / name).iterdir() if path.is_dir()]
    with_code = [folder for folder in folders if any(folder.rglob("*.cpp"))]
    assert [folder for folder in with_code if not re.search(f"[`/]{folder.name}[`/]", text)] == []


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page: Path) -> None:
    for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"
