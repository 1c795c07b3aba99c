"""The check of a study's scans against each other, before any statistics."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from paa.arrays import Array
from paa.geometry.points import Points
from paa.medial.alignment import shape_vectors
from paa.medial.checks.correspondence import Numbering, check_numbering
from paa.medial.checks.duplicates import duplicate_groups
from paa.medial.checks.outliers import Remark, point_outliers, sizes, spoke_outliers
from paa.medial.checks.renumbering import renumberings
from paa.medial.grid import RadialGrid, RectangularGrid, infer_grid
from paa.medial.spokes import Spokes
from paa.notices import Notice

STATUSES = ("ok", "warning", "repaired", "bad")  # A later one overrides an earlier.
# A copy that was printed with six digits, or stored in single precision, differs by less than this.
COPY_TOLERANCE = 1e-4
# Units of length differ by a factor of 10 or more. A scan is in another unit if its size is
# UNIT_RATIO times from the usual, and a gap of UNIT_GAP times in the sorted sizes lies between.
UNIT_RATIO = 5.0
UNIT_GAP = 3.0


def gravest(*statuses: str) -> str:
    """Return the gravest of `statuses`, which is the one that a scan gets."""
    return max(statuses, key=STATUSES.index)


@dataclass(frozen=True)
class Finding:
    """What the checks found about one scan.

    `status` is one of `STATUSES`. `notices` are its causes, and `reason` joins their messages.
    """

    status: str = "ok"
    reason: str = ""
    notices: tuple[Notice, ...] = field(default=(), compare=False)

    def plus(self, status: str, reason: str) -> "Finding":
        """Return this finding with one more cause, and with `status` if that is graver."""
        text = "; ".join(filter(None, [self.reason, reason]))
        return Finding(gravest(self.status, status), text, (*self.notices, Notice.of(reason)))


@dataclass(frozen=True)
class Screening:
    """The scans' models, renumbered where the status is "repaired", and a finding for each."""

    models: list[Spokes]
    findings: list[Finding]


def screen(
    models: Sequence[Spokes],
    names: Sequence[str],
    patients: Sequence[str],
    repair: bool,
    has_raters: bool = False,
) -> Screening:
    """Find the scans that cannot be pooled, that are misnumbered, or that deserve a look.

    Parameters
    ----------
    models : sequence of Spokes
        One skeletal model for each scan.
    names : sequence of str
        Each scan's name, for messages.
    patients : sequence of str
        Each scan's patient.
    repair : bool
        Whether a misnumbered model is renumbered, or only warned of.
    has_raters : bool
        Whether a patient's scans are ratings of one image. Equal ones are then no duplicates.

    Returns
    -------
    Screening
        `models` and `findings`, with an entry for each scan in the order given.

    Examples
    --------
    >>> from paa.medial.simulation.prostate import simulate_prostate
    >>> models = [simulate_prostate(patient, "1") for patient in "abca"]
    >>> findings = screen(models, list("abcd"), list("abcd"), repair=True).findings
    >>> [[notice.code for notice in finding.notices] for finding in findings]
    [['duplicate'], [], [], ['duplicate']]
    """
    models, findings = list(models), [Finding()] * len(models)
    kept = list(range(len(models)))

    def note(status: str, remarks: Iterable[Remark]) -> None:
        for position, notice in remarks:
            findings[kept[position]] = findings[kept[position]].plus(status, notice)

    for incompatible in (_other_grids, _missing_parts, _other_units):
        if len(kept) > 1:
            note("bad", incompatible([models[scan] for scan in kept]))
            kept = [scan for scan in kept if findings[scan].status != "bad"]
    if len(kept) < 2:
        return Screening(models, findings)

    mended = [models[scan] for scan in kept]
    note("warning", _unused_parts(mended))
    kept_patients, options = np.array(patients)[kept], renumberings(mended[0])
    numbering = check_numbering(shape_vectors(Spokes.stack(mended)), options, kept_patients)
    faults = [options[best].fault for best in numbering.best]
    for position in np.flatnonzero(numbering.certain):
        mended[position] = options[numbering.best[position]].apply(mended[position])
        if repair:
            models[kept[position]] = mended[position]
        notice = _misnumbered(faults[position], repair)
        note("repaired" if repair else "warning", [(position, notice)])
    note("warning", _numbering_doubts(numbering, faults))

    stack, kept_names = Spokes.stack(mended), [names[scan] for scan in kept]
    groups = duplicate_groups(_comparable(stack), COPY_TOLERANCE)
    note("warning", _copies(groups, kept_names, kept_patients, has_raters))
    note("warning", spoke_outliers(stack, shape_vectors(stack)))
    return Screening(models, findings)


def screen_points(
    points: Points, names: Sequence[str], patients: Sequence[str], has_raters: bool = False
) -> list[Finding]:
    """Find outliers and duplicates among the scans of a plain table; compare `screen`."""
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
        groups = duplicate_groups(values / scale, 1e-9)
        remarks += _copies(groups, names, np.array(patients), has_raters)
    for scan, reason in remarks:
        findings[scan] = findings[scan].plus("warning", reason)
    return findings


def _misnumbered(fault: str, repair: bool) -> Notice:
    if repair:
        return Notice("renumbered", f"{fault}; renumbered to agree with most scans", fault=fault)
    return Notice("misnumbered", f"{fault}; left so, as repair is off", fault=fault)


def _numbering_doubts(numbering: Numbering, faults: list[str]) -> Iterator[Remark]:
    """Warn of scans whose numbering is uncertain, and of mirror images."""
    for scan in np.flatnonzero(numbering.by_pose):
        message = "judged mainly by its pose, so a real half turn would look the same"
        yield scan, Notice("renumbered_by_pose", message)
    for scan in np.flatnonzero(numbering.doubtful):
        message = f"either really turned or misnumbered ({faults[scan]}); left as it is"
        yield scan, Notice("maybe_misnumbered", message, fault=faults[scan])
    for scan in np.flatnonzero(numbering.mirrored):
        message = "a mirror image of most scans; check for left and right organs, or a flipped axis"
        yield scan, Notice("mirror_image", message)


def _other_grids(models: list[Spokes]) -> Iterator[Remark]:
    """Find the models whose atoms and spokes are not those of most."""
    layouts = [(model.atom.astype(int).tobytes(), "".join(model.side.tolist())) for model in models]
    commonest = Counter(layouts).most_common(1)[0][0]
    usual = models[layouts.index(commonest)]
    described = _describe(usual)
    for scan, model in enumerate(models):
        if layouts[scan] != commonest:
            atom, side = min(set(usual.labels) ^ set(model.labels), default=usual.labels[0])
            verb = "has" if (atom, side) in model.labels else "lacks"
            message = (
                f"its grid differs: {_describe(model)}, where most scans have {described}; it "
                f"{verb} atom {atom} {side}. Fit all scans with one grid"
            )
            yield scan, Notice("other_grid", message, spokes=len(model.atom))


def _describe(model: Spokes) -> str:
    count = f"{len(model.atom)} spokes"
    match infer_grid(model) if "crest" in model.side else None:
        case RectangularGrid(rows, columns):
            return f"{count} on {rows} × {columns} atoms"
        case RadialGrid(lines, steps):
            return f"{count} on {lines} lines of {steps} steps"
    return count


def _having(models: list[Spokes]) -> Iterator[tuple[str, Array]]:
    """Yield "hubs" and then "lengths", each with which of the models have them."""
    for part in ("hub", "length"):
        yield f"{part}s", np.array([getattr(model, part) is not None for model in models])


def _missing_parts(models: list[Spokes]) -> Iterator[Remark]:
    for parts, has in _having(models):
        for scan in np.flatnonzero(~has & (has.mean() > 0.5)):
            message = f"it has no {parts}, but most scans do. Add them, or leave it out"
            yield scan, Notice("parts_missing", message, parts=parts)


def _unused_parts(models: list[Spokes]) -> Iterator[Remark]:
    for parts, has in _having(models):
        for scan in np.flatnonzero(has & ~has.all()):
            message = f"its {parts} go unused, since other scans have none"
            yield scan, Notice("parts_unused", message, parts=parts)


def _other_units(models: list[Spokes]) -> Iterator[Remark]:
    """Find the models whose size shows that they are in another unit of length."""
    reasons: dict[np.intp, Notice] = {}
    for name, size in sizes(Spokes.stack(models)).items():
        size = np.maximum(size, 1e-100)
        ordered = np.sort(size)
        gaps = ordered[1:][ordered[1:] > UNIT_GAP * ordered[:-1]]
        cluster = np.searchsorted(gaps, size, side="right")
        usual = cluster == cluster[np.bincount(cluster)[cluster].argmax()]
        ratio = size / np.median(size[usual])
        for scan in np.flatnonzero(~usual & (np.abs(np.log(ratio)) > np.log(UNIT_RATIO))):
            message = (
                f"its unit of length differs: {name} {ratio[scan]:.3g} times the usual size. "
                "Give all scans in one unit"
            )
            reasons.setdefault(scan, Notice("other_unit", message, ratio=float(ratio[scan])))
    return iter(reasons.items())


def _comparable(stack: Spokes) -> Array:
    """Return a row for each scan with all its numbers but its position, scaled to about one."""
    scale = max((float(np.median(size)) for size in sizes(stack).values()), default=1.0)
    parts = [stack.direction]
    if stack.hub is not None:
        parts.append((stack.hub - stack.hub.mean(axis=1, keepdims=True)) / scale)
    if stack.length is not None:
        parts.append(stack.length / scale)
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _copies(
    groups: list[list[int]], names: Sequence[str], patients: Array, has_raters: bool
) -> Iterator[Remark]:
    """Warn of every member of each group of equal scans, as nothing says which is the original."""
    for group in groups:
        across_patients = len(set(patients[group])) > 1
        if has_raters and not across_patients:
            continue
        more = f" and {len(group) - 2} more" if len(group) > 2 else ""
        if across_patients:
            more += ", under another patient, which flatters the validation"
        for scan in group:
            others = [str(names[other]) for other in group[:2] if other != scan]
            notice = Notice(
                "duplicate",
                f"duplicate of {others[0]}{more}",
                of=others[0],
                copies=len(group),
                across_patients=across_patients,
            )
            yield scan, notice
