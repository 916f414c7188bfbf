"""JavaScript modules joined into one script, so that a page is a single file and needs no build step.

It knows two forms: `import { a, b } from "./path.js";` and `export` before a declaration.
"""

import base64
import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(.+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.MULTILINE)


class Script(NamedTuple):
    """By the `digest`, the page's security policy admits this script and no other."""

    text: Markup
    digest: str


def linked(entry: Path) -> Script:
    """Return a module with all that it imports. Each runs once, in a scope of its own, after those that it needs."""
    names: dict[Path, str] = {}
    written: list[str] = []

    def name_of(module: Path) -> str:
        if module not in names:
            source = module.read_text("utf-8")
            body = _IMPORT.sub(lambda it: f"const {it[1]} = {name_of((module.parent / it[2]).resolve())};", source)
            exported = ", ".join(name for _, name in _EXPORT.findall(body))
            body = _EXPORT.sub(r"\1", body)
            names[module] = f"module{len(names)}"
            written.append(f"const {names[module]} = (() => {{\n{body}return {{ {exported} }};\n}})();\n")
        return names[module]

    name_of(entry.resolve())
    text = "".join(written)
    return Script(Markup(text), base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())
