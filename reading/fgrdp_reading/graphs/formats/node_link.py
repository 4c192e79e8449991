"""JSON: the node-link form of NetworkX and D3, or a plain list of edges."""

import json
import unicodedata
from typing import Any

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.formats.markup import contents_of
from fgrdp_reading.graphs.objects import read_object
from fgrdp_reading.graphs.ties import Ties, id_text, ties_of_nodes
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import Text


def read_json(text: Text, options: ReadOptions) -> Ties:
    contents = contents_of(text)
    try:
        document = json.loads(contents)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{text.name}: this is not one valid JSON document ({error}). "
            "Save it as node-link JSON or as a CSV edge list."
        ) from None
    if isinstance(document, list):
        return read_object(document, options, text.name).noting(format="json")
    parts = document if isinstance(document, dict) else {}
    nodes, links = parts.get("nodes"), [parts[key] for key in ("links", "edges") if key in parts]
    if not (isinstance(nodes, list) and nodes and len(links) == 1 and isinstance(links[0], list)):
        raise InputError(
            f"{text.name}: this JSON is not node-link, which lists some 'nodes' and then 'links' "
            "or 'edges'. Save it with networkx.node_link_data, or as a CSV edge list."
        )
    ends = [_ends(text, link) for link in links[0]]
    labels = {position: _label(node) for position, node in enumerate(nodes)}
    positions = {label: position for position, label in labels.items()}
    if unknown := [end for pair in ends for end in pair if _label(end) not in positions]:
        # D3's older form counts nodes from 0. Beside numbers as ids, that would be a guess.
        numbered = any(isinstance(node, dict) and type(node.get("id")) is int for node in nodes)
        if numbered or not all(type(end) is int and end in labels for p in ends for end in p):
            raise InputError(f"{text.name}: a link has {quote(str(unknown[0]))}, which is no node.")
    elif len(positions) < len(labels):
        raise InputError(f"{text.name}: two nodes have the same id, or none; give each its own.")
    else:
        ends = [(positions[_label(left)], positions[_label(right)]) for left, right in ends]
    return ties_of_nodes(text.name, labels, ends, "json", options)


def _label(node: Any) -> str:
    """Of a node, or of a link's end, which D3 replaces with the node once it has drawn it."""
    if isinstance(node, dict):
        node = next((node[key] for key in ("id", "key", "name") if key in node), None)
    return unicodedata.normalize("NFC", id_text(node).strip())


def _ends(text: Text, link: Any) -> tuple[Any, Any]:
    if not (isinstance(link, dict) and {"source", "target"} <= link.keys()):
        raise InputError(f"{text.name}: the link {quote(str(link))} needs a source and a target.")
    return link["source"], link["target"]
