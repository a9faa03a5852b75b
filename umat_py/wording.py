"""Numbers as the terminal, the report and the warnings all spell them."""

import math


def shown_life(cycles: float | None) -> str:
    """A life in words. None is how a stored summary holds an infinite one."""
    if cycles is None or cycles == math.inf:
        return "infinite"
    return f"{cycles:,.0f}" if 10 <= cycles <= 1e7 else f"{cycles:.3g}"
