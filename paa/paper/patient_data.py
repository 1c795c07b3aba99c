"""Which patients Figure 10 shows: the paper's, if a study holds them, or else simulated ones."""

from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.geometry import product
from paa.geometry.points import Points
from paa.medial.simulation.prostate import default_study, simulate_prostate
from paa.medial.spokes import Spokes
from paa.paper.published import PATIENT_SCANS

SPHERES = 56
# The geodesic variance of the published directions, in rad². Names and counts can be shared by
# other data; this number tells them apart, whatever the order of the scans and spokes.
PUBLISHED_VARIANCE = 1.1819254


class Patients(NamedTuple):
    """The data of Figure 10.

    `directions` has shape (scans, spokes, 3), and `ids` names the patient of each scan. For real
    data `why_simulated` is empty; otherwise it says why the real data could not be used.
    """

    directions: Array
    ids: Array
    why_simulated: str = ""


def choose_patients(study: tuple[Array, Array] | None, seed: int) -> Patients:
    """The paper's five patients if `study` holds them unchanged, and otherwise simulated ones.

    `study` is a pair: the spoke directions, and the patient of each scan.
    """
    if study is None:
        return _simulated(seed, "This study does not hold the paper's five patients.")
    ids = np.asarray(study[1]).astype(str)
    kept = np.isin(ids, list(PATIENT_SCANS))
    patients = Patients(np.asarray(study[0])[kept], ids[kept])
    mismatch = _mismatch(patients)
    return _simulated(seed, f"This study is not the paper's: {mismatch}.") if mismatch else patients


def _mismatch(patients: Patients) -> str:
    """How these patients differ from the paper's, or the empty text if they do not."""
    for patient, scans in PATIENT_SCANS.items():
        if (found := np.count_nonzero(patients.ids == patient)) != scans:
            return f"patient {patient} has {found} scans, not {scans}"
    if (found := patients.directions.shape[1]) != SPHERES:
        return f"its scans have {found} spokes, not {SPHERES}"
    variance = product.variance(Points(spheres=patients.directions))
    if not np.isclose(variance, PUBLISHED_VARIANCE, rtol=1e-5):
        return "its directions are not the published ones"
    return ""


def _simulated(seed: int, why: str) -> Patients:
    names = default_study()
    scans = Spokes.stack([simulate_prostate(patient, scan, seed) for patient, scan in names])
    return Patients(scans.take(scans.side != "crest").direction, np.array(names)[:, 0], why)
