"""What MkDocs needs beyond the pages as they are: the README, CONTRIBUTING.md and the API reference."""

import inspect
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import quakeyard as q

ROOT = Path(__file__).resolve().parent.parent
_OPENING = """# The Python API

Intensities are in g, or in m/s for PGV. Everything else is in m, s, kg, N, Pa, rad and years,
unless it says otherwise. Every example here runs as a test.
[Methods](methods.md) has the equations and their sources.
"""


def _call(name: str, thing: Any) -> str:
    """Its arguments with their defaults. The types are left to the editor."""
    if isinstance(thing, property) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return name
    given = [
        each for each in inspect.signature(thing).parameters.values() if each.name not in ("self", "cls")
    ]
    bare = [each.replace(annotation=each.empty) for each in given if not each.name.startswith("_")]
    return f"{name}{inspect.Signature(bare)}"


def _described(thing: Any) -> str:
    words, *example = re.split(r"(?m)^(?=>>>)", inspect.cleandoc(thing.__doc__ or ""), maxsplit=1)
    return words + "".join(f"\n```pycon\n{each}\n```\n" for each in example)


def api_reference() -> str:
    parts = [_OPENING]
    for name in sorted(q.__all__, key=str.casefold):
        thing = getattr(q, name)
        parts.append(f"## {name}\n\n`{_call(name, thing)}`\n\n{_described(thing)}\n")
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            member = getattr(member, "__func__", member)
            if not key.startswith("_") and isinstance(member, property | type(_call)) and member.__doc__:
                parts.append(f"**`{_call(f'{name}.{key}', member)}`**\n\n{_described(member)}\n")
    return "\n".join(parts)


def on_files(files: Files, config: Any) -> Files:
    pages = {"api.md": api_reference()}
    for page, source in {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}.items():
        text = (ROOT / source).read_text("utf-8")
        pages[page] = text.replace("](docs/", "](").replace("](CONTRIBUTING.md", "](contributing.md")
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """A fence that names a file gets that name above it, and one with a snippet's output says so."""
    markdown = markdown.replace("```text prints", "It prints, among the rest:\n\n```text")
    named = re.sub(r"(?m)^```(\w+) (\S+\.\w+)$", r"**\2**\n\n```\1", markdown)
    return re.sub(r"(?m)^```(\w+) \w+$", r"```\1", named)
