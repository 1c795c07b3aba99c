"""What `paa repair` says and draws."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from paa.analysis.prior.repair import Change
from paa.report.drawing import style
from paa.report.drawing.plot import TITLE_HEIGHT
from paa.report.drawing.slices import three_slices
from paa.report.words.answers import about_organ
from paa.report.words.numbers import fixed_format, number, number_with_unit
from paa.results.repairs import RepairedFile
from paa.surfaces.anatomy import toward
from paa.surfaces.sampling import voxel_centres

SIDE, MOST_ROWS = 2.4, 4
KEPT, ADDED, REMOVED = (0.78, 0.78, 0.78), (0.0, 0.45, 0.70), (0.84, 0.37, 0.0)


def repair_sentences(repaired: RepairedFile) -> Iterator[str]:
    """Yield what was changed in each organ, and its volume then."""
    for organ, repair in repaired.repairs.items():
        if not repair.changes:
            unchanged = "no cut or fault is clear, so nothing was changed. --near can name one."
            yield about_organ(organ, unchanged)
            continue
        yield from (about_organ(organ, _change_in_words(change)) for change in repair.changes)
        volumes = (
            repair.after.volume / 1000,
            repair.before.volume / 1000,
            repair.low_ml,
            repair.high_ml,
        )
        now, before, low, high = (number(volume, fixed_format(volumes[0], 3)) for volume in volumes)
        yield about_organ(
            organ,
            f"the volume is now {now} ml (95% interval {low} to {high} ml), and was {before} ml.",
        )
        if kept := repaired.overlaps[organ]:
            yield about_organ(
                organ,
                f"{number_with_unit(kept, 'ml')} of that has another label, which the file keeps.",
            )


def _change_in_words(change: Change) -> str:
    added, removed = (number_with_unit(ml, "ml") for ml in (change.added_ml, change.removed_ml))
    place = ", ".join(f"{value:z.0f}" for value in change.centre)
    where = f"on the {toward(change.side)} side, about ({place}) in RAS mm"
    if change.kind == "cut":
        return f"added {added} that was cut off {where}."
    if change.kind == "excess":
        besides = f", and added {added} there" if change.added_ml else ""
        return f"removed {removed} that stood out {where}{besides}."
    besides = f", and removed {removed} there" if change.removed_ml else ""
    return f"filled a gap of {added} {where}{besides}."


def repair_figure(repaired: RepairedFile, title: str) -> Figure:
    """Return three slices through each change, with the organ before and after."""
    rows = [(r, change.centre) for r in repaired.repairs.values() for change in r.changes][
        :MOST_ROWS
    ]
    rows = rows or [(r, r.before.moments()[0]) for r in repaired.repairs.values()][:MOST_ROWS]
    figure = style.fixed_figure(3 * SIDE, TITLE_HEIGHT + SIDE * len(rows) + 0.3)
    style.set_title(figure, title)
    for row, (repair, centre) in enumerate(rows):
        whole = voxel_centres(
            replace(repair.after, voxels=repair.after.voxels | repair.before.voxels)
        )
        box = np.array([whole.min(axis=0), whole.max(axis=0)])
        for view in three_slices(figure, box, centre, TITLE_HEIGHT + row * SIDE, SIDE):
            before, after = (mask.contains(view.points) for mask in (repair.before, repair.after))
            view.show(np.array([(1, 1, 1), REMOVED, ADDED, KEPT])[before + 2 * after])
            view.outline(after.astype(float), style.BLACK, 0.7)
    keys = {"Before and after": KEPT, "Only before: removed": REMOVED, "Only after: added": ADDED}
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    figure.legend(handles=handles, loc="lower center", ncols=3, fontsize=8, borderaxespad=0.2)
    return figure
