"""Random graphs, written as people keep surveys."""

import csv
import io
import itertools

import networkx as nx

FIRST_NAMES = ["Ana", "Bo", "Cyd", "Dee", "Eli", "Fay", "Gus", "Hal"]
WIDE_HEADERS = [
    ("name", "friend{}"),
    ("ego", "alter_{}"),
    ("student", "friend{}"),
    ("Your name", "Closest friend {}"),
    ("id", "choice{}"),
    ("wer", "wahl{}"),
    ("pupil", "Q5_{}"),
]
LONG_HEADERS = [
    ("ego", "alter", "friendship_tie"),
    ("Var1", "Var2", "Freq"),
    ("from", "to", "weight"),
    ("rater", "ratee", "likes"),
    ("wer", "wen", "befreundet"),
]
ANSWERS = [
    ("0", "1"),
    ("0", "3"),
    ("no", "yes"),
    ("FALSE", "TRUE"),
    ("", "x"),
    ("2", "1"),
    ("nein", "ja"),
]


def nominations(rng):
    """By respondent, in a random order, those whom she names."""
    size = rng.randint(12, 40)
    ids = rng.choice(
        [
            [str(n + 1) for n in range(size)],
            [str(n) for n in rng.sample(range(100, 900), size)],
            [f"{FIRST_NAMES[n % 8]} {'KLMNO'[n // 8]}" for n in range(size)],
            [f"s{n:03}" for n in range(size)],
        ]
    )
    ids, most = rng.sample(ids, size) if rng.random() < 0.5 else ids, rng.randint(2, 5)
    named = {user: rng.sample(sorted({*ids} - {user}), rng.randint(0, most)) for user in ids}
    named[ids[1]] = rng.sample(ids[2:], most)
    return named


def wide(rng, named):
    (owner, friend), most = rng.choice(WIDE_HEADERS), max(map(len, named.values()))
    pad = rng.choice(["", "", "NA", "0", "-99", "999"])
    rows = [[user, *friends, *[pad] * (most - len(friends))] for user, friends in named.items()]
    return [owner, *(friend.format(n + 1) for n in range(most))], rows


def long(rng, named):
    (no, yes), has_self = rng.choice(ANSWERS), rng.random() < 0.5
    pairs = [(a, b) for a, b in itertools.product(named, named) if a != b or has_self]
    pairs = sorted(pairs, key=lambda pair: pair[1]) if rng.random() < 0.3 else pairs
    return [*rng.choice(LONG_HEADERS)], [[a, b, yes if b in named[a] else no] for a, b in pairs]


def survey(rng):
    """The graph, and its file's text."""
    named = nominations(rng)
    header, rows = rng.choice([wide, long])(rng, named)
    ages, sexes = ({user: rng.choice(each) for user in named} for each in (range(9, 16), "fm"))
    extras = {
        "age": lambda n, user: ages[user],
        "sex": lambda n, user: sexes[user],
        "gender": lambda n, user: 1 + (sexes[user] == "f"),
        "Timestamp": lambda n, user: f"2024/03/{1 + n % 28:02} 10:{n % 60:02}:00",
    }
    users = [row[0] for row in rows]
    for name in rng.sample(sorted(extras), rng.randint(0, 3)):
        at = 0 if name == "Timestamp" else rng.choice([0, 1, len(header)])
        header.insert(at, name)
        for number, (row, user) in enumerate(zip(rows, users, strict=True)):
            row.insert(at, extras[name](number, user))
    if rng.random() < 0.3:
        header, rows = ["", *header], [[number, *row] for number, row in enumerate(rows, 1)]
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t"), lineterminator="\n").writerows([header, *rows])
    return nx.Graph(named), text.getvalue()
