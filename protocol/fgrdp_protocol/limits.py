"""Limits that both ends of the protocol enforce. All lie well above real use."""

MAX_LEVELS = 64
MAX_ID_LENGTH = 256
MAX_STAR_SIZES = 16
MAX_USERS = 10_000_000
MAX_NAMED_USERS = 1_000_000
"""In a roster that lists its users' ids."""

MAX_BATCH = 10_000
"""Users in one enrolment or one batch of reports."""

MAX_GROUPS, MAX_GROUP_NAME = 255, 100
"""One of them is kept for the unlisted."""
MAX_GROUP_VALUES = 25_000_000
"""Users times groups, since each user sends a number for each."""
MAX_LISTED_USERS = 250_000
"""In the groups of one question."""
MAX_VALUES = MAX_GROUPS + MAX_STAR_SIZES + 1
"""In one report."""

MAX_OPEN_QUERIES = 16
MAX_ALLOWANCES = 256
MAX_BODY_BYTES = 16 << 20
MAX_MATRIX_BYTES = 512 << 20
"""An agent holds the matrix in memory. Full rows reach this at about 92,000 users."""

MIN_EPSILON = 1e-4
MAX_EPSILON = 1e12
"""Between these, every share of a budget keeps p above ½ and every report within 64 bits."""

MAX_BANDS = 256
MAX_DEGREE_BOUND = 100_000_000
