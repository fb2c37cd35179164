"""Markdown tables, printed a row at a time."""

import sys


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def table(title, *header):
    print(f"\n### {title}\n")
    row(*header)
    row(*["---"] * len(header))


def ratio(value, at_most=None, at_least=None):
    missed = (at_most and value > at_most) or (at_least and value < at_least)
    return f"{value:,.{2 if value < 3 else 1}f}" + (" (short)" if missed else "")


def seconds(cost):
    return f"over {cost.seconds:.0f} s" if cost.timed_out else f"{cost.seconds:.3g} s"


def megabytes(cost):
    return f"{cost.megabytes:,.0f} MB"


def agree(*answers):
    if len({answer for answer in answers if answer is not None}) > 1:
        sys.exit(f"the answers differ: {answers}")


def verdict(*held):
    return "pass" if all(held) else "short"
