"""Fails if two C++ files define a type or an inline function of one name in one namespace.

The linker would silently keep the code of one for both. The compiler sees the clash only where both
are included, and an optimizer that inlines them hides it. This relies on clang-format's layout.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

OPENING = re.compile(r"namespace ([\w:]*) ?\{$")
DEFINITION = re.compile(
    r"(?:class|struct|union|enum class|enum) (?:alignas\(.*?\) )?(\w+)(?: final)?(?: :.*| \{.*)$"
    r"|(?:inline|constexpr) [^=(]*?(\w+)(?:\(| =)"
)


def shared_names(source: Path) -> Iterator[str]:
    namespaces: list[str] = []
    for line in source.read_text().splitlines():
        if opening := OPENING.match(line):
            namespaces.append(opening[1])
        elif line.startswith("}  // namespace"):
            namespaces.pop()
        elif "" not in namespaces and (definition := DEFINITION.match(line)):
            yield "::".join([*namespaces, definition[1] or definition[2]])


def main() -> int:
    places = defaultdict(set)
    for source in sys.argv[1:]:
        for name in shared_names(Path(source)):
            places[name].add(source)
    clashes = {name: sources for name, sources in places.items() if len(sources) > 1}
    for name, sources in clashes.items():
        print(f"{name} is defined in {' and '.join(sorted(sources))}; rename one")
    return 1 if clashes else 0


if __name__ == "__main__":
    sys.exit(main())
