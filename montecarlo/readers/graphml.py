"""GraphML, read as a stream: that gives line numbers, applies the keys' defaults and finds nested graphs."""

import re
from xml.parsers import expat

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import name_key
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.names import names_value
from montecarlo.readers.records import Record, RecordedGraph, recorded_rows
from montecarlo.readers.signs import add_attribute

_MAX_DEPTH = 100
_MAX_DEFAULTS = 20
_EDGE_SYNTAX = re.compile(r"id|(source|target)(port)?|directed|xmlns.*|.*:.*")


def is_graphml(head: str) -> bool:
    """Whether this is XML; the reader says what is wrong with any other kind."""
    return bool(re.match(r"\s*<(\?xml|!|(\w+:)?graphml|gexf|html)", head))


def read_graphml(text: str, choices: Choices) -> Rows:
    content = text.lstrip()
    reader = _Reader(skipped=text.count("\n", 0, len(text) - len(content)))
    try:
        reader.parser.Parse(content, True)
    except expat.ExpatError as error:
        problem = f"the XML is malformed ({expat.ErrorString(error.code)})"
        raise InputError(
            f"line {error.lineno + reader.skipped}: {problem}; check that the file is whole"
        ) from None
    return recorded_rows(reader.graphs, choices)


class _Reader:
    def __init__(self, skipped: int) -> None:
        self.skipped = skipped
        self.graphs: list[RecordedGraph] = []
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.open: list[tuple[str, dict[str, str], Record | None]] = []
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped

    def refuse_entity(self, *_: object) -> None:
        raise InputError(f"line {self.line}: XML entity declarations are refused; write their text in place")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, record = tag.rpartition(":")[2], None
        parent = self.open[-1][0] if self.open else None
        if parent is None and tag != "graphml":
            raise InputError(f"this XML is {quote(tag)}, not GraphML; export GraphML or an edge list")
        if tag == "hyperedge" or len(self.open) > _MAX_DEPTH:
            raise InputError(
                f"line {self.line}: hyperedges and very deep nesting are not read; use plain edges"
            )
        if (parent, tag) == ("graphml", "graph"):
            self.graphs.append(RecordedGraph(attributes.get("id", "")))
        elif parent == "graph" and tag in self.defaults and self.graphs:
            ids = [attributes.get(key) for key in (["id"] if tag == "node" else ["source", "target"])]
            record = Record(self.line, tuple(ids), dict(self.defaults[tag]))
            if tag == "edge":  # some programs write <edge sign="-1">
                record.attributes |= {k: v for k, v in attributes.items() if not _EDGE_SYNTAX.fullmatch(k)}
            (self.graphs[-1].nodes if tag == "node" else self.graphs[-1].links).append(record)
        elif tag == "key":
            self.names[attributes.get("id", "")] = attributes.get("attr.name") or attributes.get("id", "")
        self.open.append((tag, attributes, record))
        self.text.clear()

    def add_nested(self, edge: Record, tag: str, attributes: dict[str, str], text: str) -> None:
        """Keep what an element inside an edge says, such as <sign>-1</sign> or the label that yEd draws."""
        name = attributes.get("name", tag)
        if value := text or (names_value(name_key(name)) and attributes.get("value")):
            add_attribute(edge.attributes, name, value)
        for name, value in attributes.items():
            if name != "value" and names_value(name_key(name)):
                add_attribute(edge.attributes, name, value)

    def end(self, _: str) -> None:
        tag, attributes, _record = self.open.pop()
        text = "".join(self.text).strip()
        self.text.clear()
        if tag == "data" and (record := self.open[-1][2]):
            key = attributes.get("key", "")
            record.attributes[self.names.get(key, key)] = text
        elif edge := next((record for name, _, record in self.open if name == "edge"), None):
            self.add_nested(edge, tag, attributes, text)
        elif tag == "default" and self.open[-1][0] == "key":
            declared = self.open[-1][1]
            for kind, defaults in self.defaults.items():
                if declared.get("for", "all") in (kind, "all"):
                    defaults[self.names[declared.get("id", "")]] = text
                if len(defaults) > _MAX_DEFAULTS:
                    raise InputError(
                        f"more than the limit of {_MAX_DEFAULTS} keys have defaults; remove some"
                    )
