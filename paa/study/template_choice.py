"""Which scans a study's template is built from.

The choice depends only on the names of patients and scans. So neither the order of the sample
sheet's rows nor any covariate has a say in it, and the same sheet always gives the same template.
"""

import hashlib
import re

from paa.study.sheet import SheetRow
from paa.study.visits import in_time_order

# The template is built from one scan each of this many patients.
TEMPLATE_PATIENTS = 16
# In a study of fewer patients than this, it takes up to this many scans of each.
TEMPLATE_REPEATS = 4


def template_rows(masks: list[SheetRow]) -> list[SheetRow]:
    """Return those of a study's rows of `masks` that its template is built from.

    They are each chosen patient's earliest scans, so that a later visit changes nothing.
    """
    by_patient: dict[str, dict[str, SheetRow]] = {}
    for row in masks:
        by_patient.setdefault(row.patient, {})[row.scan] = row
    each = TEMPLATE_REPEATS if len(by_patient) < TEMPLATE_REPEATS else 1
    return [
        by_patient[patient][scan]
        for patient in template_patients(list(by_patient))
        for scan in in_time_order(by_patient[patient])[:each]
    ]


def template_patients(patients: list[str]) -> list[str]:
    """Draw up to 16 of the distinct `patients` by lot, from a hash of each name.

    Patients are often numbered group by group, so the first few would be no fair sample. But a new
    template refits every scan. So the draw is among the first 16, 20, 24, 28, 32, 40, 48, 56, 64,
    80 … patients in the order of their names, whichever is the most that the study has. A patient
    with a later name then changes the draw only on bringing the study to one of those sizes.
    """
    spare_bits = max(len(patients).bit_length() - 3, 0)
    eligible = max(len(patients) >> spare_bits << spare_bits, TEMPLATE_PATIENTS)
    entered = sorted(patients, key=_numbers_by_value)[:eligible]
    return sorted(entered, key=_ticket)[:TEMPLATE_PATIENTS]


def _numbers_by_value(name: str) -> tuple[str, str]:
    """A key that sorts p9 before p10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(40), name), name


def _ticket(name: str) -> bytes:
    return hashlib.sha256(name.encode()).digest()
