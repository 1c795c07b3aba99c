"""The one clock that paa and its peers are timed with."""

import timeit


def best_time(work, repeats):
    """The least of several runs, in seconds, which other load on the machine disturbs least."""
    return min(timeit.repeat(work, number=1, repeat=repeats))
