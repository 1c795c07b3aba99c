"""The check of a study's scans against each other, before any statistics."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.geometry.points import Points
from paa.medial.checks.correspondence import check_numbering
from paa.medial.checks.duplicates import duplicate_groups
from paa.medial.checks.outliers import Remark, point_outliers, sizes, spoke_outliers
from paa.medial.checks.renumbering import renumberings
from paa.medial.grid import RadialGrid, RectangularGrid, infer_grid
from paa.medial.pose import shape_vectors
from paa.medial.spokes import Spokes

STATUSES = ("ok", "warning", "repaired", "bad")  # A later one overrides an earlier.
# Six printed digits, or single precision far from the origin, stay within this.
COPY_TOLERANCE = 1e-4
# Units of length differ by 10 or more. Sizes in one unit leave no such gap between them.
UNIT_RATIO = 5.0
UNIT_GAP = 3.0


def gravest(*statuses: str) -> str:
    """The status that stands."""
    return max(statuses, key=STATUSES.index)


@dataclass(frozen=True)
class Finding:
    """`status` is one of `STATUSES`; `reason` is empty for `ok`."""

    status: str = "ok"
    reason: str = ""

    def plus(self, status: str, reason: str) -> "Finding":
        """With one more observation."""
        return Finding(gravest(self.status, status), "; ".join(filter(None, [self.reason, reason])))


@dataclass(frozen=True)
class Screening:
    """The models, renumbered where `repaired`, and a finding for each."""

    models: list[Spokes]
    findings: list[Finding]


def screen(
    models: Sequence[Spokes], names: Sequence[str], patients: Sequence[str], repair: bool
) -> Screening:
    """Find what cannot be pooled (`bad`), what is misnumbered, and what deserves a look."""
    models, findings = list(models), [Finding()] * len(models)
    kept = list(range(len(models)))

    def note(status: str, remarks: Iterator[Remark]) -> None:
        for position, reason in remarks:
            findings[kept[position]] = findings[kept[position]].plus(status, reason)

    for incompatible in (_other_grids, _missing_parts, _other_units):
        if len(kept) > 1:
            note("bad", incompatible([models[scan] for scan in kept]))
            kept = [scan for scan in kept if findings[scan].status != "bad"]
    if len(kept) < 2:
        return Screening(models, findings)

    mended = [models[scan] for scan in kept]
    note("warning", _unused_parts(mended))
    owners, options = np.array(patients)[kept], renumberings(mended[0])
    numbering = check_numbering(shape_vectors(Spokes.stack(mended)), options, owners)
    faults = [options[best].fault for best in numbering.best]
    for position in np.flatnonzero(numbering.certain):
        mended[position] = options[numbering.best[position]].apply(mended[position])
        if repair:
            models[kept[position]] = mended[position]
    outcome = "renumbered to agree with most scans" if repair else "left so, as repair is off"
    certain = ((p, f"{faults[p]}; {outcome}") for p in np.flatnonzero(numbering.certain))
    note("repaired" if repair else "warning", certain)
    caveat = "judged mainly by its pose, so a real half turn would look the same"
    note("warning", ((p, caveat) for p in np.flatnonzero(numbering.by_pose)))
    doubt = "either really turned or misnumbered ({}); left as it is"
    note("warning", ((p, doubt.format(faults[p])) for p in np.flatnonzero(numbering.doubtful)))
    mirror = "a mirror image of most scans; check for left and right organs, or a flipped axis"
    note("warning", ((p, mirror) for p in np.flatnonzero(numbering.mirrored)))

    stack = Spokes.stack(mended)
    note("warning", _copies(_comparable(stack), COPY_TOLERANCE, [names[s] for s in kept], owners))
    note("warning", spoke_outliers(stack, shape_vectors(stack)))
    return Screening(models, findings)


def screen_points(points: Points, names: Sequence[str], patients: Sequence[str]) -> list[Finding]:
    """Outliers and duplicates among the scans of a plain table."""
    findings = [Finding()] * len(points)
    if len(points) < 2:
        return findings
    factors = points.spheres.reshape(len(points), -1), points.angles, points.positives, points.reals
    values = np.hstack(factors)
    remarks = list(point_outliers(points))
    # With few columns, or few values in each, scans agree by chance.
    free = np.hstack([points.spheres[..., :2].reshape(len(points), -1), *factors[1:]])
    variety = sum(np.log(len(np.unique(column))) for column in free.T)
    if variety > np.log(100 * len(points) ** 2):
        scale = np.maximum(np.ptp(values, axis=0), 1e-100)
        remarks += _copies(values / scale, 1e-9, names, np.array(patients))
    for scan, reason in remarks:
        findings[scan] = findings[scan].plus("warning", reason)
    return findings


def _other_grids(models: list[Spokes]) -> Iterator[Remark]:
    layouts = [(model.atom.astype(int).tobytes(), "".join(model.side.tolist())) for model in models]
    commonest = Counter(layouts).most_common(1)[0][0]
    usual = models[layouts.index(commonest)]
    described = _describe(usual)
    for scan, model in enumerate(models):
        if layouts[scan] != commonest:
            atom, side = min(set(usual.labels) ^ set(model.labels), default=usual.labels[0])
            verb = "has" if (atom, side) in model.labels else "lacks"
            yield (
                scan,
                (
                    f"its grid differs: {_describe(model)}, where most scans have {described}; it "
                    f"{verb} atom {atom} {side}. Fit all scans with one grid"
                ),
            )


def _describe(model: Spokes) -> str:
    count = f"{len(model.atom)} spokes"
    match infer_grid(model) if "crest" in model.side else None:
        case RectangularGrid(rows, columns):
            return f"{count} on {rows} × {columns} atoms"
        case RadialGrid(lines, steps):
            return f"{count} on {lines} lines of {steps} steps"
    return count


def _having(models: list[Spokes]) -> Iterator[tuple[str, Array]]:
    for part in ("hub", "length"):
        yield f"{part}s", np.array([getattr(model, part) is not None for model in models])


def _missing_parts(models: list[Spokes]) -> Iterator[Remark]:
    for parts, has in _having(models):
        for scan in np.flatnonzero(~has & (has.mean() > 0.5)):
            yield scan, f"it has no {parts}, but most scans do. Add them, or leave it out"


def _unused_parts(models: list[Spokes]) -> Iterator[Remark]:
    for parts, has in _having(models):
        for scan in np.flatnonzero(has & ~has.all()):
            yield scan, f"its {parts} go unused, since other scans have none"


def _other_units(models: list[Spokes]) -> Iterator[Remark]:
    reasons: dict[np.intp, str] = {}
    for name, size in sizes(Spokes.stack(models)).items():
        size = np.maximum(size, 1e-100)
        ordered = np.sort(size)
        gaps = ordered[1:][ordered[1:] > UNIT_GAP * ordered[:-1]]
        cluster = np.searchsorted(gaps, size, side="right")
        usual = cluster == cluster[np.bincount(cluster)[cluster].argmax()]
        ratio = size / np.median(size[usual])
        for scan in np.flatnonzero(~usual & (np.abs(np.log(ratio)) > np.log(UNIT_RATIO))):
            reasons.setdefault(
                scan,
                f"its unit of length differs: {name} {ratio[scan]:.3g} times the usual size. "
                "Give all scans in one unit",
            )
    return iter(reasons.items())


def _comparable(stack: Spokes) -> Array:
    """All of each scan's numbers but its position, at a scale of about one."""
    scale = max((float(np.median(size)) for size in sizes(stack).values()), default=1.0)
    parts = [stack.direction]
    if stack.hub is not None:
        parts.append((stack.hub - stack.hub.mean(axis=1, keepdims=True)) / scale)
    if stack.length is not None:
        parts.append(stack.length / scale)
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _copies(
    values: Array, tolerance: float, names: Sequence[str], patients: Array
) -> Iterator[Remark]:
    """Every member of a group is named, since nothing says which is the original."""
    for group in duplicate_groups(values, tolerance):
        more = f" and {len(group) - 2} more" if len(group) > 2 else ""
        if len(set(patients[group])) > 1:
            more += ", under another patient, which flatters the validation"
        for scan in group:
            yield scan, f"duplicate of {names[group[scan == group[0]]]}{more}"
