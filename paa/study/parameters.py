"""What a rule tells its step: the files, and one object of plain parameters."""

from collections.abc import Mapping
from typing import Any, Protocol, TypedDict

from paa.study.reading_settings import ScanSource, Section


class SheetColumns(TypedDict):
    """Columns of the sample sheet, as a rule passes them to its step.

    `scans` has the [patient, scan] of each row. `columns` has each column's text in those rows,
    with None for a missing value.
    """

    scans: list[list[str]]
    columns: dict[str, list[str | None]]


class LandmarkFile(ScanSource):
    """A scan, and the `file` of its landmarks."""

    file: str


class ImageFiles(ScanSource):
    """A scan, and the `files` of those images that it has, by the image's name."""

    files: dict[str, str]


class Parameters(Protocol):
    """The parameters of the steps that follow the reading of scans.

    A rule passes only those that its step uses, since a change to any of them reruns the step.
    Asking for another is an error. Those without a comment are the config keys of their names.
    """

    metric: str | None
    weighting: str | None
    components: list[int]
    modes: int
    estimator: str
    repair: bool
    on_bad_scan: str
    time: str | None
    exclude: str | None
    seed: int
    config: Section  # The whole config, or the keys that the step needs.
    compare: Section
    normative: Section
    masks: Section
    images: Mapping[str, Section]
    unmarked_space: str | None
    space: Section  # The keys of `SpaceSettings`.
    method: Section  # The arguments of `PAA`; empty for PGA.
    methods: Mapping[str, Section]  # Those of each method, by its name.
    spheres: list[int | None]  # The start and the stop of one job's spheres.
    split: Section  # The `folds` and `seed` that assign patients, and this `job` of the `jobs`.
    covariates: SheetColumns
    clusters: SheetColumns | None
    times: SheetColumns | None
    has_raters: bool  # If so, a patient's scans are ratings of one image.
    sheet: str  # The sample sheet's path.
    order: list[list[str]]  # The patient and name of each of its scans.
    excluded: list[list[str]]  # The same, and the reason, of those that the user left out.
    landmarks: list[LandmarkFile]
    image_files: list[ImageFiles]
    sources: list[list[ScanSource]]  # The scans of each of the `organs`.
    organ_masks: list[Section]  # The keys of `masks` for each of them.
    mirrored: list[list[str]]  # The patient and name of each scan that is reflected.
    names: list[str]  # The names of a plain table's factors.
    organs: list[str]  # The names of the cohort's organs. One that stands alone has the empty name.
    organ: str  # The same, of the one organ that a step reads.
    copies: int  # How many organs the study has, if this cohort is one of them.
    unit: str  # The data's unit of length.
    view: Section  # The fields of the report's `Results`.
    record: Section  # The entries of provenance.json that need no file.
    sheet_hash: str
    notices: list[list[Any]]  # Warnings from before the run, as `Notice.to_json` gives them.
    current: list[str]  # The results that this config asks for.
