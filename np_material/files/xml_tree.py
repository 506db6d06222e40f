"""XML as a tree of bounded depth and size."""

from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

MAX_DEPTH, MAX_ELEMENTS = 100, 10**6
WORD_BYTES = 100  # of memory, for a tag, an attribute or a number


class _Builder(TreeBuilder):
    depth = count = 0

    def start(self, tag: Any, attrs: Any, /) -> Element:
        self.depth, self.count = self.depth + 1, self.count + 1
        if self.count > MAX_ELEMENTS:
            raise ValueError(f"its XML has more than the limit of {MAX_ELEMENTS:,} elements")
        if self.depth > MAX_DEPTH:
            raise ValueError(f"its XML is nested more deeply than the limit of {MAX_DEPTH} levels")
        return super().start(tag, attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag)


def parse_xml(data: str | bytes) -> Element:
    """The root element."""
    parser, data = XMLParser(target=_Builder()), data.lstrip()
    try:
        for start in range(0, len(data), 2**22):  # a refusal ends the parse only between pieces
            parser.feed(data[start : start + 2**22])
        return parser.close()
    except (ParseError, LookupError) as error:
        raise ValueError(f"it is damaged, or not valid XML: {error}") from None
