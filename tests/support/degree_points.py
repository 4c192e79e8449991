"""Raw points of a degree distribution among 1,000 users, and what may be shown of each."""

USERS = 1000
CASES = [
    # value, low, high → value, low, high
    ((1012.3, 980.1, 1044.5), (1000, 960, 1000)),
    ((1100.0, 1050.0, 1150.0), (1000, 950, 1000)),
    ((813.7, 765.2, 862.2), (810, 760, 870)),
    ((412.4, 401.3, 423.5), (412, 401, 424)),
    ((53.0, 3.2, 102.8), (50, 3, 110)),
    ((3.0, 0.4, 5.6), (None, None, 6)),
    ((2.0, 0.5, 3.5), (2, 1, 4)),
    ((1.0, 1 - 1e-9, 1 + 1e-9), (1, 1, 1)),
    ((-9.0, -13.0, -5.0), (None, None, 4)),
    ((0.0, 0.0, 0.0), (None, None, 1)),
    ((5000.0, 100.0, 9900.0), (None, None, 1000)),
]


def raw_point(at_least, value, low, high):
    stderr = (high - low) / 3.92
    return {"at_least": at_least, "value": value, "stderr": stderr, "low": low, "high": high}


DISTRIBUTION = [raw_point(1 << power, *raw) for power, (raw, _) in enumerate(CASES)]
