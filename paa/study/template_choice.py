"""Which scans a study's template is built from."""

from paa.study.sheet import SheetRow

# The template comes from the first scan of so many patients, so that later ones refit nobody.
TEMPLATE_PATIENTS = 16
# A study of fewer patients than this gives it so many scans of each.
TEMPLATE_REPEATS = 4


def template_rows(masks: list[SheetRow]) -> list[SheetRow]:
    """The rows, among those of a study's masks, that its template is built from."""
    by_patient: dict[str, list[SheetRow]] = {}
    for row in masks:
        by_patient.setdefault(row.patient, []).append(row)
    each = TEMPLATE_REPEATS if len(by_patient) < TEMPLATE_REPEATS else 1
    return [row for scans in [*by_patient.values()][:TEMPLATE_PATIENTS] for row in scans[:each]]
