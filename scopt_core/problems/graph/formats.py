"""A precision matrix as a network."""

import re
from io import BytesIO
from typing import NamedTuple

from ...engine.records import Result
from ...export.tables import csv_bytes, variable_names
from ...files.images.writing import png_bytes
from ...kinds.parts import FinishedRun, Format
from .edges import edges_of

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Edge(NamedTuple):
    source: int
    target: int
    partial_correlation: float  # −Θᵢⱼ/√(ΘᵢᵢΘⱼⱼ)
    precision: float  # Θᵢⱼ


def strongest_edges(result: Result) -> list[Edge]:
    """The strongest first."""
    return list(map(Edge, *(part.tolist() for part in edges_of(result.solution)[:4])))


def _stability(result: Result, i: int, j: int) -> dict[str, float]:
    return {} if result.stability is None else {"stability": float(result.stability[i, j])}


def edge_list(run: FinishedRun) -> bytes:
    names = variable_names(run.result)
    rows = [
        (names[i], names[j], *rest, *_stability(run.result, i, j).values())
        for i, j, *rest in strongest_edges(run.result)
    ]
    return csv_bytes([(*Edge._fields, *_stability(run.result, 0, 0)), *rows])


def _xml_text(text: str) -> str:
    """Without the control characters that XML cannot hold, even escaped."""
    return _NOT_IN_XML.sub("\ufffd", text)


def graphml(run: FinishedRun) -> bytes:
    """`weight` is the size of the partial correlation, since layout programs want it positive."""
    import networkx

    graph, stream = networkx.Graph(), BytesIO()
    for index, name in enumerate(variable_names(run.result)):
        graph.add_node(f"n{index}", label=_xml_text(name))
    for i, j, partial, entry in strongest_edges(run.result):
        facts = {"weight": abs(partial), "partial_correlation": partial, "precision": entry}
        graph.add_edge(f"n{i}", f"n{j}", **facts, **_stability(run.result, i, j))
    networkx.write_graphml_xml(graph, stream, named_key_ids=True)
    return stream.getvalue()


def _pattern(run: FinishedRun) -> bytes:
    return png_bytes(run.result.solution == 0)


FORMATS = (
    Format("edges", "Edge list, CSV", (".edges.csv",), "text/csv", edge_list),
    Format("graphml", "Network, GraphML", (".graphml",), "application/xml", graphml),
    Format("pattern", "Sparsity pattern, PNG", (".png",), "image/png", _pattern),
)
