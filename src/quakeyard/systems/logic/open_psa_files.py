"""The definitions in Open-PSA files, with their inclusions made and their names resolved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from quakeyard.files import limits
from quakeyard.files.errors import InputError, listing, unknown, warn
from quakeyard.files.markup import Element, parse_xml
from quakeyard.files.reading import AnyPath, read_bytes
from quakeyard.systems.logic.open_psa_values import contents, unsupported

REFERENCES = ("gate", "basic-event", "house-event", "event")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_SCOPES = ("define-fault-tree", "define-component")
_OF_EVENT_TREES = ("define-initiating-event", "define-event-tree", "define-rule")
_MOST_FILES = 1000


@dataclass
class Model:
    """A private definition goes by its whole path, as in "Bay.Pump", and a public one by its name."""

    events: dict[str, Element] = field(default_factory=dict)
    parameters: dict[str, Element] = field(default_factory=dict)
    groups: dict[str, Element] = field(default_factory=dict)  # the common-cause group of each member
    alignments: list[Element] = field(default_factory=list)
    of_event_trees: dict[str, dict[str, Element]] = field(default_factory=dict)  # by tag, and then by name


def read_model(paths: Sequence[AnyPath]) -> Model:
    model = Model()
    scoped = list[tuple[Element, str]]()
    read = list[Path]()
    keys: dict[tuple[bool, str], str] = {}  # by being a parameter, and by path

    def define(element: Element, scope: str, is_private: bool) -> str:
        name, is_parameter = element.attribute("name"), element.tag == "define-parameter"
        key = keys[is_parameter, scope + name] = scope + name if is_private else name
        known = (model.parameters if is_parameter else model.events).setdefault(key, element)
        if known is not element:
            raise InputError(f'{element.place}: "{name}" is already defined at {known.place}.')
        return key

    roots = [_loaded(Path(path), Path(path).parent.resolve(), (), read) for path in paths]
    pending = [(root, "", False) for root in reversed(roots)]
    while pending:
        element, scope, is_private = pending.pop()
        is_private = element.attributes.get("role", "private" if is_private else "") == "private"
        if element.tag in ("opsa-mef", "model-data", *_SCOPES):
            inner = f"{scope}{element.attribute('name')}." if element.tag in _SCOPES else scope
            pending += [(child, inner, is_private) for child in reversed(contents(element))]
            continue
        scoped.append((element, scope))
        if element.tag in (*_EVENTS, "define-parameter"):
            define(element, scope, is_private)
        elif element.tag == "define-CCF-group":
            for member in element.child("members").children:
                model.groups[define(member, scope, is_private)] = element
        elif element.tag == "define-alignment":
            model.alignments.append(element)
        elif element.tag in _OF_EVENT_TREES:
            known = model.of_event_trees.setdefault(element.tag, {}).setdefault(
                element.attribute("name"), element
            )
            if known is not element:
                raise InputError(f"{element.place}: it is already defined at {known.place}.")
        else:
            raise unsupported(element)
    for element, scope in scoped:
        for part in _below(element):
            if part.tag in (*REFERENCES, "parameter", "set-house-event"):
                name, kind = part.attribute("name"), part.tag == "parameter"
                part.attributes["name"] = keys.get((kind, scope + name)) or keys.get((kind, name), name)
    units = {part.attributes.get("unit", "") for element, _ in scoped for part in (element, *_below(element))}
    if units := units & {"years", "years-1", "fit"}:
        warn(f"{listing(paths)}: as in SCRAM, values in {listing(sorted(units))} are not converted to hours.")
    return model


def _below(element: Element) -> Iterator[Element]:
    pending = element.children[::-1]
    while pending:
        yield (part := pending.pop())
        pending += part.children[::-1]


def references(definition: Element) -> list[Element]:
    return [part for part in _below(definition) if part.tag in REFERENCES]


def definition_of(definitions: Mapping[str, Element], reference: Element) -> Element:
    if (name := reference.attribute("name")) not in definitions:
        raise InputError(f"{reference.place}: {unknown(reference.tag.replace('-', ' '), name, definitions)}")
    return definitions[name]


def _loaded(path: Path, folder: Path, chain: tuple[Path, ...], read: list[Path]) -> Element:
    """A file's root, with each XInclude replaced by what it names."""
    read.append(path)
    root = parse_xml(read_bytes(path), str(path))
    for parent in [root, *_below(root)]:
        children = []
        for child in parent.children:
            if child.tag != "include":
                children.append(child)
                continue
            target = path.parent / child.attribute("href")
            if ":" in child.attribute("href") or not target.resolve().is_relative_to(folder):
                raise InputError(f"{child.place}: only files within the model's folder can be included.")
            if target.resolve() in chain or len(chain) > limits.XML_DEPTH / 10 or len(read) > _MOST_FILES:
                raise InputError(f"{child.place}: the files include each other in a cycle, or too often.")
            children += _pointed_at(child, _loaded(target, folder, (*chain, path.resolve()), read))
        parent.children = children
    return root


def _pointed_at(include: Element, root: Element) -> list[Element]:
    pointer = include.attributes.get("xpointer", "xpointer(/*)")
    steps = re.fullmatch(r"xpointer\(((?:/(?:\*|[\w-]+))+)\)", pointer)
    if steps is None or include.attributes.get("parse", "xml") != "xml":
        raise InputError(
            f"{include.place}: include a whole XML file, or a path such as xpointer(/opsa-mef/*)."
        )
    found = [Element("", {}, root.file, 0, [root])]
    for step in steps[1].split("/")[1:]:
        found = [child for parent in found for child in parent.children if step in ("*", child.tag)]
    if not found:
        raise InputError(f"{include.place}: {pointer} finds nothing in {root.file}.")
    return found
