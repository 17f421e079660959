"""GML. NetworkX's reader is not used: it refuses parallel edges, repeated labels and text beyond ASCII."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.names import SIGN_NAME
from montecarlo.readers.records import Record, RecordedGraph, recorded_rows
from montecarlo.readers.signs import add_attribute

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]\n"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_MAX_DEPTH = 100


@dataclass
class _Block:
    key: str
    line: int
    values: dict[str, Any] = field(default_factory=dict)


def is_gml(head: str) -> bool:
    if re.search(r'(?im)(^|")[ \t]*graph\s*\[', head):
        return True
    graph = re.search(r"(?i)\sgraph\s*\[", head)  # in the middle of a line, as it might be in a title
    return bool(graph and re.search(r"(?i)\b(node|edge)\s*\[", head[graph.end() :]))


def read_gml(text: str, choices: Choices) -> Rows:
    graphs, graph = [], RecordedGraph()
    stack, key, line = [_Block("", 1)], None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] in "\n#":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            block = stack.pop()
            values = block.values
            match [*(outer.key for outer in stack[1:]), block.key]:
                case ["graph"]:
                    graph.name = values.get("name") or values.get("label", "")
                    graphs.append(graph)
                    graph = RecordedGraph()
                case ["graph", "node"]:
                    graph.nodes.append(Record(block.line, (values.get("id"),), values))
                case ["graph", "edge"]:
                    ends = values.pop("source", None), values.pop("target", None)
                    values.pop("id", None)
                    values.pop("key", None)  # NetworkX numbers parallel edges
                    graph.links.append(Record(block.line, ends, values))
                case ["graph", "edge", *inner]:
                    if any(key.endswith("graphics") for key in inner):  # of a drawing, only its text matters
                        values = {k: v for k, v in values.items() if k == "text" or SIGN_NAME.fullmatch(k)}
                    add_attribute(stack[-1].values, f"{block.key} block", values)
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ']"' or len(stack) > _MAX_DEPTH:
            raise InputError(
                f"line {line}: {quote(token)} is out of place in GML; check the quotes and brackets"
            )
        elif token == "[":
            stack.append(_Block(key.lower(), line))
            key = None
        else:
            if (
                stack[-1].key == "edge"
                and key in stack[-1].values
                and key in ("source", "target", "weight", "sign")
            ):
                raise InputError(f"line {line}: the edge has a second {key}; remove one")
            if len(stack) > 2 and stack[2].key == "edge":
                add_attribute(stack[-1].values, key, _value(token))
            else:
                stack[-1].values[key] = _value(token)
            key = None
        line += token.count("\n")
    if len(stack) > 1:
        raise InputError(f"line {stack[-1].line}: the bracket is never closed; check that the file is whole")
    return recorded_rows(graphs, choices)


def _value(token: str) -> str:
    """Only complete character references are resolved: "R&D" and "a&copy" stay as they are."""
    if token[0] != '"':
        return token
    return re.sub(r"&#?\w{1,10};", lambda reference: html.unescape(reference[0]), token[1:-1])
