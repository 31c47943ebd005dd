"""A precision matrix as a network."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...engine.records import Result
from ...export.run import Run, variable_names
from ...export.tables import csv_bytes
from .edges import edges_of

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Edge(NamedTuple):
    source: int
    target: int
    partial_correlation: float  # −Θᵢⱼ/√(ΘᵢᵢΘⱼⱼ)
    precision: float  # Θᵢⱼ


def edges(result: Result) -> list[Edge]:
    """The strongest first."""
    return list(map(Edge, *(part.tolist() for part in edges_of(result.solution))))


def edge_list(run: Run) -> bytes:
    names = variable_names(run.result)
    rows = [(names[source], names[target], *rest) for source, target, *rest in edges(run.result)]
    return csv_bytes([Edge._fields, *rows])


def xml_text(text: str) -> str:
    """Without the control characters that XML cannot hold, even escaped."""
    return _NOT_IN_XML.sub("\ufffd", text)


def graphml(run: Run) -> bytes:
    """`weight` is the size of the partial correlation, since layout programs want it positive."""
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    keys = {"label": "node", "weight": "edge", "partial_correlation": "edge", "precision": "edge"}
    for key, owner in keys.items():
        kind = "string" if owner == "node" else "double"
        SubElement(root, "key", {"id": key, "for": owner, "attr.name": key, "attr.type": kind})
    graph = SubElement(root, "graph", edgedefault="undirected")
    for index, name in enumerate(variable_names(run.result)):
        node = SubElement(graph, "node", id=f"n{index}")
        SubElement(node, "data", key="label").text = xml_text(name)
    for source, target, partial, entry in edges(run.result):
        edge = SubElement(graph, "edge", source=f"n{source}", target=f"n{target}")
        for key, value in zip(list(keys)[1:], (abs(partial), partial, entry), strict=True):
            SubElement(edge, "data", key=key).text = repr(value)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)
