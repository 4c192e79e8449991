"""Two small graphs, one numbered and one named, and ways to write and compare them."""

NUMBERED = [("10", "20"), ("20", "30"), ("10", "30"), ("30", "40"), ("20", "50")]
NAMED = [("ann", "bob"), ("bob", "José"), ("ann", "José"), ("José", "dee"), ("bob", "eve")]


def written(edges, row="{} {}"):
    return "".join(row.format(*edge, i=index) + "\n" for index, edge in enumerate(edges))


def pairs(edges):
    return {frozenset(map(str, edge)) for edge in edges}


def edges_of(loaded):
    graph = loaded.graph
    names = graph.names()
    return pairs(
        (names[user], names[other]) for user in range(len(graph)) for other in graph.friends[user]
    )
