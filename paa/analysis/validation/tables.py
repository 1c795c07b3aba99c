"""The tables under lopo/, which hold the errors on patients left out."""

import numpy as np
import pandas as pd

from paa.analysis.validation.folds import FoldErrors
from paa.analysis.validation.held_out import HeldOut
from paa.analysis.validation.ranking import BASELINE
from paa.scans.cohort import Cohort

# For each measure, the columns of summary.tsv with its difference from PGA and that one's limits.
SUMMARY_COLUMNS = {
    "distance": ("distance_difference", "distance_low", "distance_high"),
    "spoke_rms_deg": ("spoke_difference_deg", "spoke_low_deg", "spoke_high_deg"),
    "surface_mm": ("surface_difference_mm", "surface_low_mm", "surface_high_mm"),
}


def error_table(results: HeldOut, components: list[int]) -> pd.DataFrame:
    """Return errors.tsv, with a row for each method, scan and number of components."""
    keys = pd.DataFrame({"patient": results.patients, "scan": results.scans})
    frame = pd.DataFrame({"method": results.methods}).merge(keys, "cross")
    frame = frame.merge(pd.DataFrame({"components": components}), "cross")
    for name in ("distance", "spoke_rms_deg", "components_used", *_surface(results)):
        frame[name] = results.of(name, components).swapaxes(0, 1).ravel()
    return frame.astype({"components_used": int})


def summary_table(results: HeldOut, components: list[int], seed: int) -> pd.DataFrame:
    """Return summary.tsv: each method's RMS errors, and their differences from those of PGA."""
    methods = results.methods if results.patient_count else []
    keys = pd.MultiIndex.from_product([methods, components], names=["method", "components"])
    frame = keys.to_frame(index=False).assign(patients=results.patient_count)
    for measure in ("distance", "spoke_rms_deg", *_surface(results)):
        frame[[measure, *SUMMARY_COLUMNS[measure]]] = np.nan
        if methods:
            rms = results.rms(measure, components)
            frame[measure] = rms.ravel()
        if BASELINE in methods:
            base = methods.index(BASELINE)
            resampled = results.resampled_rms(measure, components, seed)
            scale = np.outer(np.arange(len(methods)) != base, rms[base])
            limits = results.interval(rms - rms[base], resampled - resampled[:, base, None], scale)
            differences = np.array([rms - rms[base], *limits]).reshape(3, -1)
            frame[list(SUMMARY_COLUMNS[measure])] = differences.T
    return frame


def known_patient_table(folds: FoldErrors, cohort: Cohort) -> pd.DataFrame:
    """Return known_patient.tsv: the errors on later scans of patients whose first are known."""
    rows = folds.known[np.lexsort(folds.known.T[3::-1])]
    method, scan, known, components = rows[:, :4].astype(int).T
    frame = pd.DataFrame(
        {
            "method": np.array(folds.methods)[method],
            "patient": cohort.patients[scan],
            "scan": cohort.scans[scan],
            "known_scans": known,
            "components": components,
            "distance": rows[:, 4],
            "spoke_rms_deg": rows[:, 5],
            "surface_mm": rows[:, 6],
            "kind": np.where(components == 0, "prediction", "projection"),
        }
    )
    return frame if frame.surface_mm.notna().any() else frame.drop(columns="surface_mm")


def _surface(results: HeldOut) -> list[str]:
    """The name of the error on the surface, if the scans imply a surface."""
    return ["surface_mm"] if np.isfinite(results.of("surface_mm")).any() else []
