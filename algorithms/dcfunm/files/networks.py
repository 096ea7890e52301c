"""GraphML and GML, through NetworkX."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from dcfunm.files.adjacency import matrix_of
from dcfunm.files.content import Content
from dcfunm.files.edge_header import WEIGHT
from dcfunm.files.fields import as_labels, as_number
from dcfunm.files.room import FIELDS, require_room

_HEAD = 2**14
_GML = re.compile(r'\s*(?:(?:#.*\n|\w+[ \t]+(?:"[^"]*"|[\w.]+)\s)\s*){0,20}graph\s*\[', re.I)


def is_graphml(text: str) -> bool:
    """Whether it is XML with that element."""
    head = text[:_HEAD].lstrip()
    return head.startswith("<") and bool(re.search(r"<(\w+:|!DOCTYPE )?graphml\b", head))


def is_gml(text: str) -> bool:
    """Whether a graph begins after at most a few keys."""
    return bool(_GML.match(text[:_HEAD]))


def read_graphml(text: str) -> Content:
    """Its first graph. The vertices are labelled by their ids."""
    import networkx as nx  # slow to load, and seldom needed

    if re.search("<!(ENTITY|ATTLIST)", text):
        raise ValueError("it declares XML entities or attributes, which GraphML has no use for")
    G = _parsed(nx.parse_graphml, text, "GraphML")
    return _content(G, list(G), "GraphML")


def read_gml(text: str) -> Content:
    """The vertices have their labels if those tell them apart, and else their ids."""
    import networkx as nx

    escaped = text.encode("ascii", "xmlcharrefreplace").decode()
    G = _parsed(lambda own: nx.parse_gml(own, label="id"), escaped, "GML")
    labels = [str(label) for _, label in G.nodes(data="label", default="")]
    are_distinct = all(labels) and len(set(labels)) == len(labels)
    return _content(G, labels if are_distinct else [str(key) for key in G], "GML")


def _parsed(parse: Callable[[str], Any], text: str, format: str) -> Any:
    require_room(len(text), FIELDS)
    try:
        with warnings.catch_warnings(action="ignore"):  # about attributes that are not read
            return parse(text)
    except MemoryError:
        raise
    except Exception as error:  # a damaged file may raise any kind
        raise ValueError(f"the {format} is truncated or malformed ({error!s:.200})") from error


def _content(G: Any, names: list[str], format: str) -> Content:
    if not names:
        raise ValueError("the graph has no vertices")
    rows, edges = {vertex: k for k, vertex in enumerate(G)}, list(G.edges(data=True))
    defaults = G.graph.get("edge_default") if format == "GraphML" else None
    defaults = defaults if isinstance(defaults, dict) else {}
    keys = {key for *_, attributes in edges for key in attributes} | set(defaults)
    candidates = sorted(key for key in keys if isinstance(key, str) and WEIGHT.fullmatch(key))
    key = min(candidates, key=lambda key: "weight" not in key.lower(), default=None)
    weights = np.array([_weight(u, v, own.get(key, defaults.get(key, 1))) for u, v, own in edges])
    i, j = np.array([(rows[u], rows[v]) for u, v, _ in edges], int).reshape(-1, 2).T
    A = matrix_of(i, j, weights, len(names), is_mirrored=not G.is_directed())
    reading = f"{format}, {'directed' if G.is_directed() else 'undirected'}"
    reading += f", weighted by {key!r}" * bool(key)
    return Content(A, reading, as_labels(names))


def _weight(source: object, target: object, value: object) -> float:
    weight = as_number(str(value), ",")
    if weight is None or not np.isfinite(weight):
        raise ValueError(f"the weight {value!r} from {source} to {target} is not a finite number")
    return weight
