"""Keywords, from the library's table of options."""

import datetime
import difflib
import functools
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ._errors import InputError, UnknownKeywordError
from ._library import native

Settings = list[tuple[str, str]]
Function = TypeVar("Function", bound=Callable[..., Any])


class Option(NamedTuple):
    name: str
    type: str
    form: str
    help: str
    usual: str
    heading: str


@functools.cache
def options_of(task: str) -> dict[str, Option]:
    """By keyword."""
    options = (Option(*fields) for fields in native.options(task))
    return {"from_" if option.name == "from" else option.name: option for option in options}


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def text_of(value: object) -> str:
    """A value, or the label of a column, as it would be typed."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        units = (("w", 604800), ("d", 86400), ("h", 3600), ("min", 60), ("s", 1))
        return next(f"{seconds // length}{unit}" for unit, length in units if seconds % length == 0)
    return os.fsdecode(value) if isinstance(value, os.PathLike | bytes) else str(value)


def _texts_of(keyword: str, option: Option, value: Any) -> list[str]:
    if hasattr(value, "columns") or (isinstance(value, Mapping) and keyword != "where"):
        raise InputError(
            f"{keyword}= takes {option.form or 'a value'}, not a {type(value).__name__}"
        )
    if isinstance(value, Mapping):
        choices = {name: one if is_list(one) else [one] for name, one in value.items()}
        return [f"{name}={text_of(item)}" for name, items in choices.items() for item in items]
    if option.type == "integer" and isinstance(value, float) and value.is_integer():
        value = int(value)
    if not is_list(value):
        return [text_of(value)]
    items = [text_of(item) for item in value]
    if option.type == "repeated_text" or not items:
        return items
    if option.type == "text_list":
        items = [item.replace(",", r"\,") for item in items]
    return [",".join(items)]


def settings_of(task: str, keywords: Mapping[str, Any]) -> Settings:
    """A keyword that is None is left at its default."""
    options = options_of(task)
    settings: Settings = []
    for keyword, value in keywords.items():
        option = options.get("from_" if keyword == "from" else keyword)
        if option is None:
            near = difflib.get_close_matches(keyword, options, n=1)
            hint = f"did you mean {near[0]}=?" if near else f"see help(gpscan.{task})"
            raise UnknownKeywordError(f"gpscan.{task} has no keyword {keyword}=; {hint}")
        if value is not None:
            settings += [(option.name, text) for text in _texts_of(keyword, option, value)]
    return settings


def with_keywords(task: str, but: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Ends a function's docstring with the options of a task."""

    def document(function: Function) -> Function:
        groups: dict[str, list[str]] = {}
        for keyword, option in options_of(task).items():
            form = "True|False" if option.type == "boolean" else option.form
            usual = option.usual.title() if option.type == "boolean" else option.usual
            line = f"    {keyword}={form}: {option.help}" + (f" [{usual}]" if usual else "")
            if option.heading and keyword not in but:
                groups.setdefault(option.heading, []).append(line)
        text = "\n\n".join("\n".join([f"{heading}:", *lines]) for heading, lines in groups.items())
        function.__doc__ = f"{function.__doc__ or ''}\n{textwrap.indent(text, '    ')}\n"
        return function

    return document
