"""Which format a file has, by its signature, its structure and its name."""

import re
from typing import NamedTuple

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import NUMBER
from fgrdp_reading.graphs.formats.metis import is_metis
from fgrdp_reading.text import Text
from fgrdp_reading.unpack import Unpacked

_HEAD_BYTES = 1 << 16
_LGL_LINES = 200


class Foreign(NamedTuple):
    """A format that is known but not read. `remedy` says how to convert it."""

    name: str
    remedy: str

    def refusal(self, file: str) -> InputError:
        return InputError(f"{file}: this is {self.name}, which is not read. {self.remedy}.")


def _by_igraph(name: str, call: str) -> Foreign:
    return Foreign(name, f"Convert it with `igraph.Graph.{call}.write_graphml('graph.graphml')`")


def _by_networkx(name: str, call: str) -> Foreign:
    return Foreign(name, f"Convert it with `networkx.write_gexf(networkx.{call}, 'graph.gexf')`")


def _by_pandas(name: str, call: str) -> Foreign:
    return Foreign(name, f"Convert it with `pandas.{call}.to_csv('graph.csv', index=False)`")


_GEPHI = "Open it in Gephi, and export it as GraphML"
_EXPORT = "Export the graph from its source as a CSV edge list or as GraphML"
_NETWORKX_TOP = rb"#.*\n# GMT .*\n#.*\n"

_BINARY: dict[bytes, str | Foreign] = {
    rb"PAR1\x15": "parquet",
    rb"\x93NUMPY": "npy",
    rb"\x80[\x02-\x05]": Foreign("a Python pickle", "If you trust it, load it and pass the object"),
    rb"MATLAB \d\.\d MAT": Foreign("a MATLAB file", "Pass the matrix from scipy.io.loadmat"),
    rb"\x89HDF": Foreign("an HDF5 file", _EXPORT),
    rb"SQLite format 3\0": Foreign("an SQLite database", _EXPORT),
    rb"ARROW1\0": _by_pandas("a Feather file", "read_feather(path)"),
    rb"(?s)ORC.{0,64}\0": _by_pandas("an ORC file", "read_orc(path)"),
    rb"<stata_dta>|[qrs][\x01\x02]\x01\0": _by_pandas("a Stata file", "read_stata(path)"),
}
_SIGNATURES: dict[bytes, str | Foreign] = {
    rb"(?i)\s*%%?MatrixMarket": "mtx",
    rb"(?s)\s*(?=<).*?<(\w+:)?graphml\b": "graphml",
    rb"(?s)\s*(?=<).*?<(\w+:)?gexf\b": "gexf",
    rb"(?:\s|#.*+|(?:Creator|Version|comment)\b.*+)*+graph\s*\[": "gml",
    rb'\s*(\{\s*"|\[\s*[\[{])': "json",
    rb"(?i)(?:\s|[%#].*+)*+(\*(network|vertices)\b|(.*\n){1,20}?[ \t]*\*vertices\s+\d)": "pajek",
    rb"(#.*\n)*+([^\s,;]+[ \t,;]0\n)*[^\s,;]+[ \t,;]\d+\n[^\s,;]+[ \t,;]\{|"
    + _NETWORKX_TOP
    + rb"(\S+ 0\n)+\Z": _by_networkx(
        "a NetworkX multi-line adjacency list", "read_multiline_adjlist(path)"
    ),
    _NETWORKX_TOP: "adjacency",
    rb"(?i)\s*nodedef>": Foreign("a GDF file", _GEPHI),
    rb"(?i)\s*\*(node|tie) (data|properties)": Foreign("a Netdraw VNA file", _GEPHI),
    rb'\s*\(tlp "': Foreign("a Tulip file", _GEPHI),
    rb"(?i)\s*dl[\s,]+(n[rcm]?\s*=|n\s+\d+\s+(format|labels|data)|format\s*=)": _by_igraph(
        "a UCINET DL file", "Read_DL(path)"
    ),
    rb"(?:\s|c\s.*+)*+p[ \t]+(edges?|col|sp|max|min|asn|tw|td|ds|cep)([ \t]+\d+){2}": Foreign(
        "a DIMACS file", "Rewrite it for Pajek: '*Vertices n', '*Edges', then two ends on each line"
    ),
    rb"(?:\s|(?://|#).*+|/\*(?s:.*?)\*/)*+(?i:(strict\s+)?(di)?graph)\b[^\n{]*\s*\{(?!['\"}])": (
        Foreign("a Graphviz DOT file", "Convert it with Graphviz's gv2gml")
    ),
    rb"(?:\s|#.*+)*+LEDA\.GRAPH": _by_networkx("a LEDA file", "read_leda(path)"),
    rb">>graph6<<": _by_networkx("a graph6 file", "read_graph6(path)"),
    rb">>sparse6<<": _by_networkx("a sparse6 file", "read_sparse6(path)"),
    rb".*\n( +\d+){4,5} *\n[RCPI][SUHZR][AE]( +\d+){3}": Foreign(
        "a Harwell-Boeing file", "Pass the matrix from scipy.io.hb_read"
    ),
    rb"\s*\\(documentclass|begin\{)": Foreign("LaTeX", _EXPORT),
    "(╙|╟)── |\\+-- ".encode(): Foreign("a drawing of a graph in text", _EXPORT),
    rb"(?i)\s*<(\?xml|!doctype|html|table|svg)": Foreign("a web page or other markup", _EXPORT),
    rb"version https://git-lfs": Foreign("a Git LFS pointer", "Fetch the file with git lfs pull"),
}
_LGL = _by_igraph("an LGL file (each '# user' line heads her friends)", "Read_Lgl(path)")
_TGF = Foreign(
    "the Trivial Graph Format (nodes, a '#' line, edges)", "Open it in yEd, and save it as GraphML"
)


def identify_binary(file: Unpacked) -> str | Foreign | None:
    """The kind of a file that holds an array or a table, or None for what may be text."""
    return "npz" if "npz" in file.layers else _match(_BINARY, file.data)


def identify_text(text: Text) -> str | Foreign | None:
    """The format, or None for a table, whose shape is still to be recognised."""
    if format := _match(_SIGNATURES, text.data):
        return format
    if _is_lgl(text):
        return _LGL
    if _is_tgf(text):
        return _TGF
    # Only its name tells an adjacency list with one friend to a row from an edge list.
    if re.search(r"(?i)\.adjlist(\.\w{1,3})?(\)?$| \()", text.name):
        return "adjacency"
    return "metis" if is_metis(text) else None


def _match(signatures: dict[bytes, str | Foreign], data: bytes) -> str | Foreign | None:
    head = data[:_HEAD_BYTES]
    return next((each for start, each in signatures.items() if re.match(start, head)), None)


def _is_lgl(text: Text) -> bool:
    """Blocks of `# user` and then a `friend` or `friend weight` line for each of her friends."""
    heads: list[str] = []
    ties: list[tuple[str, str]] = []
    weights: set[str] = set()
    for line in text.data[:_HEAD_BYTES].decode(errors="ignore").splitlines()[:_LGL_LINES]:
        match line.split():
            case ["#", user]:
                heads.append(user)
            case [friend] if heads and not re.search("[,;|]", friend):
                ties.append((heads[-1], friend))
                weights.add("")
            case [friend, weight] if heads and NUMBER.fullmatch(weight):
                ties.append((heads[-1], friend))
                weights.add(weight)
            case [_, *_]:
                return False
    friends = {friend for _, friend in ties}
    if not ties or _numbered(friends) != _numbered({*heads}):
        return False
    # Under a comment, an edge list repeats its first column, or the comment names that column.
    apart = {tie for tie in ties if tie[0] != tie[1]}
    if len(heads) > 1 and friends & {*heads}:
        return 2 * len(apart) > len(ties)
    # Pairs of numbers under one comment, or under several such as years, are edges.
    are_edges = _numbered(friends | weights) and (len(heads) == 1 or bool(friends & weights))
    return (len(apart) == len(ties) and not are_edges) or ".lgl" in text.name.lower()


def _numbered(names: set[str]) -> bool:
    return all(map(str.isdigit, names))


def _is_tgf(text: Text) -> bool:
    """Distinct nodes, a line with only `#`, and then edges among those nodes."""
    mark = text.data.find(b"#")
    if mark <= 0 or not re.match(rb"\n# *(\n|\Z)", text.data[mark - 1 : mark + 80]):
        return False
    above = [line.split() for line in text.data[:mark].splitlines() if line.strip()]
    nodes = {cells[0] for cells in above}
    ends = {end for line in text.data[mark + 1 :].splitlines() for end in line.split()[:2]}
    # A label is not another node's id, as the second end of an edge would be.
    are_edges = any(cells[1] in nodes and cells[1] != cells[0] for cells in above if cells[1:])
    fits = len(nodes) == len(above) and len(ends) > 1 and ends <= nodes
    return fits and (".tgf" in text.name.lower() or not are_edges)
