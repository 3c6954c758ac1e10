"""Files that are compiled together may have the same names in their unnamed namespaces."""

import subprocess
from pathlib import Path

UNITS = Path(__file__).resolve().parents[2] / "cmake/units.cmake"
DEFINITIONS = [
    "constexpr int kLimit = 1;",
    "struct Part {};",
    "[[maybe_unused]] int size_of(const int (&list)[2]) {\n  return list[0];\n}",
]


def test_file_local_names_need_not_be_unique(tmp_path: Path) -> None:
    (tmp_path / "code").mkdir()
    for number, definition in enumerate(3 * DEFINITIONS):
        text = f"namespace {{\n\n{definition}\n\n}}  // namespace\n"
        (tmp_path / f"code/{number}.cpp").write_text(text)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(units CXX)
        include({UNITS})
        file(GLOB sources code/*.cpp)
        add_library(all_files OBJECT ${{sources}})
        gpscan_unite_by_folder(all_files ${{sources}})
    """)
    build = tmp_path / "build"
    configure = [
        "cmake",
        "-S",
        str(tmp_path),
        "-B",
        str(build),
        "-GNinja",
        "-DCMAKE_UNITY_BUILD=ON",
    ]
    subprocess.run(configure, check=True)
    subprocess.run(["cmake", "--build", build], check=True)
    assert len(list(build.rglob("unity_*.cxx"))) == 3
