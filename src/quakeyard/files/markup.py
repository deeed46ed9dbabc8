"""XML, read without entities or anything from outside. A plain DOCTYPE is fine."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from quakeyard.files import limits
from quakeyard.files.errors import InputError
from quakeyard.files.reading import decode


@dataclass(slots=True)
class Element:
    """An element, with namespaces dropped from its name."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.chunks)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def find_all(self, tag: str) -> list["Element"]:
        """Every element below this one with that name, in the file's order."""
        found, pending = [], self.children[::-1]
        while pending:
            element = pending.pop()
            if element.tag == tag:
                found.append(element)
            pending.extend(element.children[::-1])
        return found

    def child(self, tag: str) -> "Element":
        for element in self.children:
            if element.tag == tag:
                return element
        raise InputError(f"{self.place}: <{self.tag}> has no <{tag}>.")

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise InputError(f'{self.place}: <{self.tag}> has no "{name}".')
        return self.attributes[name]

    def number(self, name: str) -> float:
        text = self.attribute(name)
        if not re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2}|[eE]-\d+)?\s*", text):
            raise InputError(f'{self.place}: {name}="{text}" is not a number.')
        return float(text)


def parse_xml(data: bytes, name: str) -> Element:
    """The root element of an XML file."""
    text = decode(data, name).lstrip()
    if text.count("<") - text.count("</") > limits.XML_ELEMENTS:
        raise InputError(f"{name}: more than the limit of {limits.XML_ELEMENTS:,} XML elements.")
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.buffer_size = 1 << 20
    parser.specified_attributes = True  # a DOCTYPE's defaults are not data
    open_elements = [Element("", {}, name, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, name, parser.CurrentLineNumber)
        if len(open_elements) > limits.XML_DEPTH:
            raise InputError(f"{element.place}: nested deeper than the limit of {limits.XML_DEPTH} levels.")
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_entity(entity: str, *_: object) -> None:
        raise InputError(f'{name}, line {parser.CurrentLineNumber}: XML entities ("{entity}") are not read.')

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda chunk: open_elements[-1].chunks.append(chunk)
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        cut = (
            " The file seems truncated."
            if len(open_elements) > 1 and error.lineno >= text.count("\n")
            else ""
        )
        raise InputError(
            f"{name}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}).{cut}"
        ) from None
    return open_elements[0].children[0]
