"""A study's text as the data that forms edit, and back again with its comments and order kept."""

import datetime
import difflib
import json
import math
import tomllib
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from quakeyard.files.errors import InputError
from quakeyard.studies.loading import TEXT_OR_COMMENT, mended


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_as_json, value))
    is_beyond = isinstance(value, datetime.date | datetime.time) or (
        isinstance(value, float) and not math.isfinite(value)
    )
    return str(value) if is_beyond or (isinstance(value, int) and abs(value) > 2**53) else value


def document_of(text: str) -> dict[str, Any] | None:
    """None if it is not valid TOML."""
    try:
        return _as_json(tomllib.loads(mended(text)))
    except (ValueError, RecursionError):
        return None


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _inline(value: Any) -> Any:
    made: Any = value
    if isinstance(value, dict):
        made = tomlkit.inline_table()
        made.update({key: _inline(each) for key, each in value.items()})
    elif isinstance(value, list):
        made = tomlkit.array()
        made.extend(map(_inline, value))
        made.multiline(len(value) > 1 and isinstance(value[0], list | dict))
    return made


def _merge_table(kept: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del kept[key]
    for key, value in new.items():
        before = old.get(key)
        if isinstance(before, dict) and isinstance(value, dict):
            _merge_table(kept[key], before, value)
        elif (
            isinstance(before, list)
            and isinstance(value, list)
            and (_is_tables(value) or not isinstance(kept[key], AoT))
        ):
            _merge_list(kept[key], before, value)
        elif before != value or isinstance(before, bool) != isinstance(value, bool):
            is_section = isinstance(kept, tomlkit.TOMLDocument) and _is_tables(value)
            is_long = isinstance(value, dict) and len(value) > 4 and not isinstance(kept, InlineTable)
            kept[key] = value if is_section or is_long else _inline(value)


def _merge_list(kept: Any, old: list[Any], new: list[Any]) -> None:
    """Entries are matched by name or content, so that a comment stays with its own."""
    before, after = [
        [json.dumps(each.get("name", each) if isinstance(each, dict) else each) for each in entries]
        for entries in (old, new)
    ]
    for _, start, end, first, last in difflib.SequenceMatcher(
        None, before, after, autojunk=False
    ).get_opcodes()[::-1]:
        shared = min(end - start, last - first)
        for index in range(end - 1, start + shared - 1, -1):
            del kept[index]
        for offset, value in enumerate(new[first:last]):
            place, is_old = start + offset, offset < shared
            if not is_old:
                kept.insert(place, _inline(value) if isinstance(kept, Array) else value)
            elif isinstance(value, dict) and isinstance(old[place], dict):
                _merge_table(kept[place], old[place], value)
            elif value != old[place]:
                kept[place] = _inline(value)


def _comments(text: str) -> list[str]:
    return [each.rstrip() for each in TEXT_OR_COMMENT.findall(text) if each.startswith("#")]


def text_of(document: dict[str, Any], text: str) -> str:
    """`text`, changed as little as can be to say what `document` does. No comment is ever dropped."""
    if (old := document_of(text)) == document:
        return text
    if old is None:
        raise InputError("The study's text is not valid TOML. Mend it in the text view first.")
    try:
        kept = tomlkit.parse(mended(text))
        _merge_table(kept, old, document)
        merged = tomlkit.dumps(kept)
    except (TOMLKitError, TypeError, LookupError, ValueError):
        merged = ""
    try:
        if document_of(merged) != document:  # the right values matter more than the layout
            merged = tomli_w.dumps(document)
    except TypeError as error:
        raise InputError("A study cannot hold an empty value.") from error
    left = set(_comments(merged))
    lost = [each for each in _comments(text) if each not in left]
    return "\n".join([merged.rstrip("\n"), "", *lost, ""]) if lost else merged
