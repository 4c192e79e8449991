"""Counts with the words that agree with them."""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {agreeing(count, noun, noun + 's')}"


def agreeing(count: int, one: str, many: str) -> str:
    return one if count == 1 else many
