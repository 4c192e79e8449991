"""GraphML, GEXF and GML. Only nodes and edges are read; attributes and directions are not."""

import io
import re
from collections.abc import Iterator

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.ties import Collector, Reading, Ties, ties_of_nodes
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import Text

MAX_MARKUP_BYTES = 256 << 20
"""These parsers hold objects many times the size of the text."""


def read_xml(text: Text, options: ReadOptions, root: str) -> Ties:
    """GraphML and GEXF both have `<node id>` and `<edge source target>`.

    NetworkX's readers are not used: they drop nested graphs and all but the first graph without a
    word, refuse mixed directions, and expand entities.
    """
    collector = Collector(lambda count: f"{text.name}, node or edge {count}")
    count = graphs = 0
    for path, attributes in _elements(text):
        if path[0] != root:
            raise InputError(f"{text.name}: its root is {quote(path[0])}, not {root!r}.")
        graphs += path[1:] == ["graph"]
        if graphs > 1 or path[-1] == "hyperedge":
            raise InputError(
                f"{text.name}: it has several graphs or a hyperedge; save one plain graph."
            )
        if path[-1] not in ("node", "edge") or path[-2] not in ("graph", "nodes", "edges"):
            continue
        count += 1
        if path[-1] == "node":
            collector.user(attributes.get("id", ""), count)
        else:
            collector.tie(attributes.get("source", ""), attributes.get("target", ""), count)
    return collector.finish(Reading(root), options.ids or "text")


def _elements(text: Text) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Each element's attributes, with the tags from the root down to it."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, iterparse

    path: list[str] = []
    try:
        for event, element in iterparse(io.StringIO(contents_of(text).lstrip()), ("start", "end")):
            if event == "start":
                path.append(element.tag.rpartition("}")[2])
                yield path, element.attrib
            else:
                path.pop()
                element.clear()
    except DefusedXmlException:
        raise InputError(f"{text.name}: XML entities are not read; remove the DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{text.name}: the XML is damaged ({error}); export it again.") from None


def read_gml(text: Text, options: ReadOptions) -> Ties:
    """Labels are the ids when every node has one of its own."""
    import networkx

    # NetworkX refuses a repeated edge unless the graph is declared to allow them.
    contents = re.sub(r"(?m)(^[ \t]*graph\s*\[)", r"\1 multigraph 1 ", contents_of(text), count=1)
    try:
        graph = networkx.parse_gml(contents, label=None)
    except Exception as error:  # Wrongly nested values raise plain Python errors.
        raise InputError(f"{text.name}: this is not valid GML ({quote(str(error))}).") from None
    return ties_of_nodes(text.name, dict(graph.nodes(data="label")), graph.edges(), "gml", options)


def contents_of(text: Text) -> str:
    if len(text.data) > MAX_MARKUP_BYTES:
        raise InputError(
            f"{text.name}: it is larger than this format's limit of {MAX_MARKUP_BYTES >> 20} MiB; "
            "export an edge list."
        )
    return text.data.decode()
