"""What is said of the other columns that go with a covariate, for effects and for classifiers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paa.report.words.numbers import number
from paa.study.covariate_names import PIXEL_SIZE, SLICE_THICKNESS
from paa.words import listed

VOXEL_WORDS = {SLICE_THICKNESS: "the slice thickness", PIXEL_SIZE: "the pixel size"}


class Companion(NamedTuple):
    """A column that goes with a covariate, and a sentence on what follows from that, if any.

    It `matters` unless adjusting for it is known to change little.
    """

    column: str
    correlation: float
    consequence: str = ""
    matters: bool = True


def confounding_in_words(
    covariate: str, alike: Sequence[str], others: Sequence[Companion], table: str
) -> Iterator[str]:
    """Yield one line on the columns that could change the result, and then the details.

    The columns `alike` cannot be told apart from the covariate. The `others` can, and come with the
    weightiest first. `table` lists them all.
    """
    # Voxels can feign a region without moving any overall effect.
    weighty = [other for other in others if other.matters or other.column in VOXEL_WORDS]
    slight = [_name(other.column) for other in others if other not in weighty]
    clauses = []
    if alike:
        clauses.append(f"cannot be told apart from {listed(list(map(_name, alike)), 'or')}")
    if weighty:
        clauses.append(f"goes with {listed([_name(other.column) for other in weighty])}")
    if not clauses:
        if slight:
            yield f"{covariate} goes with {listed(slight)}, but adjusting changes little."
        return
    voxels = [other.column for other in weighty if other.column in VOXEL_WORDS]
    remedy = f" To allow for the voxels, add {listed(voxels)} to compare.adjust_for." * bool(voxels)
    yield f"{covariate} {', and '.join(clauses)}, which could explain a difference.{remedy}"
    if alike:
        yield (
            "Adjusting cannot help where two columns cannot be told apart. Unless they record the "
            "same thing, an effect could belong to either."
        )
    for column, correlation, consequence, _ in weighty:
        strength = number(correlation, ".2f")
        yield f"Its correlation with {_name(column)} is {strength}. {consequence}".strip()
    if slight:
        yield f"Adjusting for {listed(slight, 'or')} changes little; see {table}."
    if len(voxels) < len(weighty):
        yield (
            "To allow for a column, add it to compare.adjust_for. Do not, if it measures the same "
            f"thing as {covariate}, or results from it or from the organ."
        )


def _name(column: str) -> str:
    return VOXEL_WORDS.get(column, column)
