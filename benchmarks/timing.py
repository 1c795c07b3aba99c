"""The one clock that paa and its peers are timed with, and how a result is printed."""

import timeit


def best_time(work, repeats):
    """The least of several runs, in seconds, which other load on the machine disturbs least."""
    return min(timeit.repeat(work, number=1, repeat=repeats))


def show(work, ours, beside, unit, most, note=""):
    """Print one result, and whether `ours` is at most `most` times `beside`."""
    verdict = "met" if ours <= most * beside else "MISSED"
    ratio = f"{ours / beside:.3g} (at most {most:g}: {verdict})"
    print(f"{work:44} {ours:8.4g} beside {beside:8.4g} {unit:2}  ratio {ratio}  {note}", flush=True)
