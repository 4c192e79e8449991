"""Boards and graphs built by hand, for tests of the protocol alone."""

from fractions import Fraction

import networkx as nx
import numpy as np

from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.board import Announcement, Band, Board
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import read_plan
from fgrdp_protocol.stats.triangles.release.plan import Decoding

ROUNDS = ("joining", "degrees", "rows", "counts")
FORMS = {1: frozenset(), 2: frozenset(["compact"]), "roles": frozenset(["compact", "roles"])}
"""The features of each form, and with roles."""


def terms_of(users=100, **options):
    return open_query(Question.of(**options), users)


def friends_of(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return Lists.of(sorted(graph[node]) for node in range(len(graph)))


def band(size, rows, counts):
    return Band(size=size, row_share=Fraction(rows), count_share=Fraction(counts))


def board_at(round_, terms, levels, missing=(), form=1, gain_limit=None, **plan):
    """The board that a user accepts, with the roster's order as the order unless one is given."""
    plan = read_plan(terms, {"order": np.arange(len(levels))} | plan)
    board = user.accept(Board(terms), Announcement("degrees", FORMS[form], levels=np.array(levels)))
    board = user.accept(board, Announcement("rows", FORMS[form], plan=plan))
    if round_ == "rows":
        return board
    missing, decoding = np.array(missing, int), gain_limit and Decoding(gain_limit=gain_limit)
    return user.accept(
        board, Announcement("counts", FORMS[form], missing_rows=missing, decoding=decoding)
    )


def matrix_of(layout, data, start=0):
    matrix = PackedMatrix(layout)
    matrix.put(start, data)
    return matrix


class NoNoise:
    """Adds nothing, flips nothing and rounds up; remembers the scales that it was asked for."""

    def __init__(self):
        self.scales = []

    def laplace(self, values, scale):
        self.scales.append(scale)
        return values

    def words(self, count):
        return np.zeros(count, np.uint32)
