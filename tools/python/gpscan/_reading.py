"""Data that the library has read, in a form that can be pickled."""

import hashlib
import os
from typing import Any

from ._errors import InputError
from ._library import native
from ._options import Settings, options_of


def _digest(data: Any) -> bytes:
    digest = hashlib.sha256()
    for column in data.numbers():
        digest.update(column)
    return digest.digest()


class Reading:
    """Its pickle holds the source and the options, by which it reads again when first asked."""

    def __init__(self, data: Any, source: Any, settings: Settings) -> None:
        path = source.path()
        names = {option.name for option in options_of("inspect").values()}
        self.settings = [(name, value) for name, value in settings if name in names]
        self._source = source if path is None else native.Source(os.path.abspath(path))
        self._data = data
        self._digest = b""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_data": None, "_digest": self._digest or _digest(self._data)}

    def data(self) -> Any:
        if self._data is None:
            # Its notes and warnings were given the first time.
            data = native.read(self._source, self.settings, native.Listener())
            if _digest(data) != self._digest:
                what = self._source.path() or "a file that the options name"
                raise InputError(f"{what} no longer gives the data that the model was fitted to")
            self._data = data
        return self._data
