"""What stands in for the library's output of a scan, in a result that was pickled."""

import contextlib
import os
import shutil
import stat
import uuid
from pathlib import Path
from typing import Any, NoReturn

from ._errors import InputError

TABLES = ("clusters", "members", "area_wide", "observations", "outlines")
# summary.json is written last, as it stands for a complete set.
FILES = (
    *("model.json", "clusters.csv", "members.csv", "area_wide.csv"),
    *("result.h5", "clusters.geojson", "report.html", "summary.json"),
)


class SavedOutput:
    def __init__(self, output: Any) -> None:
        self._text: str = output.text()
        self._tables = {name: output.table(name) for name in TABLES}
        self._files: dict[str, bytes] = {}
        for name in FILES:
            with contextlib.suppress(InputError):  # Not every scan has every file.
                self._files[name] = output.file(name)

    def text(self) -> str:
        return self._text

    def table(self, name: str) -> Any:
        return self._tables[name]

    def file(self, name: str) -> bytes:
        if name not in self._files:
            raise InputError(f"this scan has no file {name!r}")
        return self._files[name]

    def model(self) -> NoReturn:
        """A result that has a model is pickled with it, and so never asks."""
        raise InputError("a scan under a classical null= fits no model")

    def save(self, folder: str, overwrite: bool) -> None:
        taken = [name for name in self._files if Path(folder, name).exists()]
        if taken and not overwrite:
            raise InputError(
                f"{folder} holds {', '.join(taken)}, and a result that was pickled cannot tell "
                "who wrote them; choose another folder, or add overwrite=True"
            )
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, content in self._files.items():
            _replace(Path(folder, name), content)


def _replace(path: Path, content: bytes) -> None:
    """The new file is open to those who could open the old. A link is replaced, not followed."""
    draft = path.with_name(f".gpscan-{uuid.uuid4().hex}.partial")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copystat(path, draft)  # With its access list, and before any content.
                try:
                    os.chown(draft, -1, path.stat().st_gid)
                except PermissionError:  # The group's rights must not pass to another.
                    draft.chmod(path.stat().st_mode & ~stat.S_IRWXG)
            file.write(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
