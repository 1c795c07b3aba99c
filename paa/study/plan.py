"""The jobs of a study, and the parameters of each.

Every cluster job makes the plan again, so it must be quick. It reads the config and the sample
sheet, takes a fingerprint of each scan file, and opens a scan only if its name does not tell
whether it is a segmentation. Each method returns just the settings that one step uses, so that
changing another setting does not rerun that step.
"""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.names import file_names
from paa.io.tables.cells import NUMBER
from paa.io.tables.dates import ISO
from paa.io.tables.user_table import TABLE_ENDINGS, faults_error
from paa.medial.simulation import SIMULATED
from paa.study.config import CONFIG_PATH, read_config
from paa.study.covariate_names import columns_of_term, with_sheet_names
from paa.study.file_columns import file_columns
from paa.study.fingerprints import file_hash, fingerprint, source_files
from paa.study.organs import organ_source
from paa.study.parameters import ImageFiles, LandmarkFile, SheetColumns
from paa.study.reading_settings import ScanSource, Section
from paa.study.settings import Settings
from paa.study.sheet import SheetRow, _locate, read_sheet
from paa.study.template_choice import template_rows

PAPER_PATIENTS = {"3106", "3107", "3109", "3112", "3115"}
# The cost of leaving out each patient in turn grows with the square of their number. For a study
# with more than MANY_PATIENTS, we suggest MANY_PATIENTS_FOLDS folds in its place.
MANY_PATIENTS, MANY_PATIENTS_FOLDS = 100, 10


class Plan:
    """The plan of the study in the working directory.

    `overrides` are Snakemake's `--config` values, which replace those of the config file. In
    `settings`, covariates are spelt as in the sample sheet. A *unit* is what one ingest job reads:
    a patient's scans, or a table that several patients share. Where a method takes an `organ`, the
    empty name stands for a study's only organ.
    """

    def __init__(self, overrides: Section) -> None:
        self.config = read_config(CONFIG_PATH, overrides)
        given = Settings.of(self.config)
        self.sheet_path = given.samples.replace("\\", "/")
        self.sheet = read_sheet(self.sheet_path, given.missing_values, given.exclude)
        self.file_columns = file_columns(given, self.sheet.covariates)
        free = [name for name in self.sheet.covariates if name not in self.file_columns.values()]
        self.settings = with_sheet_names(given, free)
        self.rows = self.sheet.rows
        self.masks = self.settings.organ_masks
        self.organs = {
            # Landmarks play no part in a fit.
            name: replace(masks, landmarks=None).section()
            for name, masks in self.masks.items()
        }
        self._is_segmentation = cache(is_segmentation)
        self._refuse_inputs_among_results()
        self.patients = {row.patient for row in self.rows}
        self.order = [[row.patient, row.scan] for row in self.rows]
        self.excluded = [[row.patient, row.scan, row.reason] for row in self.sheet.excluded]
        self.space = {
            "align": given.align,
            "scaling": given.scaling,
            "features": given.features,
            "spokes": given.spokes,
        }
        self.comparisons = self.settings.compare.section()
        self.time = self.settings.time
        self._refuse_unreadable_dates()
        self._refuse_names_as_covariates()

    def space_of(self, organ: str) -> Section:
        """The settings of one organ's shape space; with no name, those of the whole study's."""
        if organ or not self.settings.organs:
            return self.space
        return self.space | {"organs": list(self.organs), "align_on": self.settings.align_on}

    @cached_property
    def units(self) -> dict[str, list[SheetRow]]:
        """The rows of each ingest job, by a name that is safe in a file's path."""
        patients_of: dict[str, set[str]] = {}
        for row in self.rows:
            patients_of.setdefault(_source(row), set()).add(row.patient)
        units: dict[str, list[SheetRow]] = {}
        for row in self.rows:
            source = _source(row)
            shared = len(patients_of[source]) > 1 and source.lower().endswith(TABLE_ENDINGS)
            units.setdefault(f"table {source}" if shared else row.patient, []).append(row)
        names = file_names(units)
        return {names[unit]: rows for unit, rows in units.items()}

    def scans(self, unit: str, organ: str = "") -> list[ScanSource]:
        """The scans that one ingest job reads."""
        return self._scans(self.units[unit], organ)

    def template_scans(self, organ: str) -> list[ScanSource]:
        """The scans that an organ's template is built from; none if it is given or not wanted."""
        if self.masks[organ].template != "auto":
            return []
        masks = [row for row in self.rows if self._is_mask(row, organ)]
        return self._scans(template_rows(masks), organ)

    def template_fingerprints(self, organ: str) -> list[str]:
        """The fingerprints of the files that an organ's template comes from."""
        sources = [scan["source"] for scan in self.template_scans(organ)]
        named = Path(self.masks[organ].template)
        return _fingerprints(
            sources or [str(named), *(str(named.with_suffix(e)) for e in (".tsv", ".npz"))]
        )

    def named_files(self, column: str | None) -> dict[tuple[str, str], str]:
        """The file that each scan has in a `column` of files, by its patient and scan."""
        if column is None:
            return {}
        folder, name = Path(self.sheet_path).absolute().parent.resolve(), self.file_columns[column]
        cells = {(row.patient, row.scan): row.covariates[name] for row in self.rows}
        return {
            scan: _relative(cell, _locate(cell, folder)) for scan, cell in cells.items() if cell
        }

    def landmarks(self, organ: str) -> list[LandmarkFile]:
        """Each scan of an organ that has a file of landmarks."""
        files = self.named_files(self.masks[organ].landmarks)
        rows = [row for row in self.rows if (row.patient, row.scan) in files]
        return [{**s, "file": files[s["patient"], s["scan"]]} for s in self._scans(rows, organ)]

    def landmark_fingerprints(self, organ: str) -> list[str]:
        """The fingerprints of an organ's files of landmarks."""
        return [
            fingerprint(Path(f)) for f in sorted({scan["file"] for scan in self.landmarks(organ)})
        ]

    @property
    def images(self) -> dict[str, Section]:
        """The settings of each image, by its name."""
        return {name: keys or {} for name, keys in self.settings.images.items()}

    def sources(self, organ: str) -> list[ScanSource]:
        """Every scan of an organ."""
        return self._scans(self.rows, organ)

    def image_files(self, organ: str) -> list[ImageFiles]:
        """Every scan of an organ, with the files of its images."""
        columns, found = {name: self.named_files(name) for name in self.images}, []
        for scan in self.sources(organ):
            key = scan["patient"], scan["scan"]
            files = {name: column[key] for name, column in columns.items() if key in column}
            found.append(ImageFiles(**scan, files=files))
        return found

    def image_fingerprints(self) -> list[str]:
        """The fingerprints of all the images' files."""
        return _fingerprints(
            sorted(f for name in self.images for f in self.named_files(name).values())
        )

    def has_template(self, organ: str, unit: str | None = None) -> bool:
        """Whether any mask is fitted from a template: in one ingest job, or in the whole study."""
        rows = self.rows if unit is None else self.units[unit]
        wanted = self.masks[organ].template != "none"
        return wanted and any(self._is_mask(row, organ) for row in rows)

    def template_units(self, organ: str) -> list[str]:
        """The ingest jobs whose masks the template reads too."""
        patients = {scan["patient"] for scan in self.template_scans(organ)}
        return [unit for unit, rows in self.units.items() if rows[0].patient in patients]

    def label_maps(self, unit: str) -> list[str]:
        """The files of one ingest job from which more than one organ is taken."""
        if len(self.organs) < 2:
            return []
        uses = Counter(scan["source"] for name in self.organs for scan in self.scans(unit, name))
        return [source for source, count in uses.items() if count > 1 and is_segmentation(source)]

    def label_map_fingerprints(self, unit: str) -> list[str]:
        """The fingerprints of one ingest job's `label_maps`."""
        return _fingerprints(self.label_maps(unit))

    def files(self, unit: str, organ: str = "") -> list[Path]:
        """The files that one ingest job reads."""
        sources = sorted({scan["source"] for scan in self.scans(unit, organ)})
        return [file for source in sources for file in source_files(source)]

    def fingerprints(self, unit: str, organ: str = "") -> list[str]:
        """The fingerprints of the files that one ingest job reads.

        They take the place of Snakemake's inputs, so that a missing or oddly named file is one bad
        scan and does not stop the workflow.
        """
        return [fingerprint(file) for file in self.files(unit, organ)]

    def reading(self, unit: str, organ: str = "") -> Section:
        """The arguments of `ScanReader` that bear on the scans of one ingest job."""
        options: dict[str, object] = {}
        for row in self.units[unit]:
            if _is_simulated(row):
                options["seed"] = self.settings.seed
            elif self._is_mask(row, organ):
                options["masks"] = self.organs[organ]
            else:
                options["columns"] = self.settings.columns.section()
        if self.settings.unmarked_space:
            options["unmarked_space"] = self.settings.unmarked_space
        return dict(sorted(options.items()))

    def method(self, name: str) -> Section:
        """The arguments of `PAA` for one of the study's methods. PGA takes none."""
        if name == "pga":
            return {}
        circles = self.settings.circles
        rule = circles.rule if name == "paa" else name
        arguments: dict[str, object] = {
            "circles": rule,
            "flattening": circles.flattening,
            "estimator": circles.estimator,
        }
        if rule in ("ratio", "blend"):
            arguments["threshold"] = circles.threshold
        if rule == "calibrated":
            arguments["alpha"] = circles.alpha
        return arguments

    def covariates(self, names: Sequence[str]) -> SheetColumns:
        """The named columns of the sample sheet. Neither files nor voxel sizes are among them."""
        free = set(self.sheet.covariates) - set(self.file_columns.values())
        names = [name for name in names if name in free]
        columns = {name: [row.covariates[name] for row in self.rows] for name in names}
        return {"scans": self.order, "columns": columns}

    @property
    def clusters(self) -> SheetColumns | None:
        """The column that `compare.cluster` names, if it names one."""
        column = self.settings.compare.cluster
        return self.covariates([column]) if column else None

    @property
    def has_repeats(self) -> bool:
        """Whether a patient was scanned more than once. Several ratings of a scan do not count."""
        return len(self.patients) < len(self.rows) and not self.settings.compare.raters

    @property
    def compared(self) -> list[str]:
        """The columns that the tests of `compare.covariates` need; none if there are no tests."""
        compare, columns = self.settings.compare, self.sheet.covariates
        tested = [name for term in compare.covariates for name in columns_of_term(term, columns)]
        return list(dict.fromkeys([*tested, *compare.adjust_for])) if tested else []

    @property
    def factor_names(self) -> list[str]:
        """The names of a plain table's factors, in the order of `Points`."""
        columns = self.settings.columns
        return [*columns.directions, *columns.angles, *columns.positives, *columns.reals]

    @property
    def fold_jobs(self) -> int:
        """The number of jobs that share the folds."""
        return min(len(self.patients), self.settings.validation.jobs, self._fold_count)

    @property
    def folds_per_job(self) -> float:
        """The mean number of folds that each of those jobs runs."""
        return self._fold_count / self.fold_jobs

    def split(self, job: int) -> Section:
        """How patients are assigned to folds, and which of the fold jobs this is."""
        folds = self.settings.validation.folds
        seed = 0 if folds == "patient" else self.settings.seed
        return {"folds": folds, "seed": seed, "job": job, "jobs": self.fold_jobs}

    @property
    def slow_folds(self) -> str:
        """A warning if leaving out each patient in turn will take long, and else the empty text."""
        if self.settings.validation.folds != "patient" or len(self.patients) <= MANY_PATIENTS:
            return ""
        return (
            f"Leaving out each of {len(self.patients)} patients in turn will be slow. "
            f"validation.folds: {MANY_PATIENTS_FOLDS} takes about "
            f"{MANY_PATIENTS_FOLDS / len(self.patients):.0%} of the time."
        )

    @property
    def mask_labels(self) -> list[str | None]:
        """The distinct labels that the sample sheet gives its masks; None is `masks.label`."""
        return list(dict.fromkeys(row.label for row in self.rows if self._is_mask(row)))

    @property
    def labels(self) -> Section:
        """What the figures and the page say about the data."""
        in_mm = all(_is_simulated(row) or self._is_mask(row) for row in self.rows)
        return {
            "simulated": self.settings.simulated or any(map(_is_simulated, self.rows)),
            "unit": "mm" if in_mm else self.settings.report.unit or "model units",
        }

    @property
    def may_be_the_papers_study(self) -> bool:
        """Whether the sample sheet names the patients of Jung, Foskey and Marron's study."""
        return self.patients >= PAPER_PATIENTS and not self.labels["simulated"]

    @property
    def sheet_hash(self) -> str:
        """The SHA-256 of the sample sheet."""
        return file_hash(Path(self.sheet_path))

    @property
    def _fold_count(self) -> int:
        folds = self.settings.validation.folds
        return folds if isinstance(folds, int) else len(self.patients)

    def _refuse_inputs_among_results(self) -> None:
        results = Path("results").resolve()
        cause = "is inside results/, which a run rewrites. Copy it elsewhere."
        faults = [
            (row.line, f"{row.source} {cause}")
            for row in self.rows
            if not _is_simulated(row) and Path(os.path.realpath(row.path)).is_relative_to(results)
        ]
        if faults:
            raise faults_error(self.sheet_path, faults)
        for masks in self.masks.values():
            if Path(masks.template).resolve().is_relative_to(results):
                raise PaaError(f"{CONFIG_PATH}: the template {masks.template} {cause}")

    def _refuse_unreadable_dates(self) -> None:
        """A column of ambiguous dates stops the study only if the study uses it as an amount."""
        used = {*self.compared, *self.settings.normative.adjust_for, self.time}
        for name in used - set(self.settings.compare.categorical):
            if name in self.sheet.doubts:
                raise PaaError(f"{self.sheet_path}: {self.sheet.doubts[name]}")

    def _refuse_names_as_covariates(self) -> None:
        """Text that differs in every row makes each scan a group, which no test can use."""
        for name in set(self.compared) & set(self.sheet.covariates):
            cells = [cell for row in self.rows if (cell := row.covariates[name]) is not None]
            are_words = not any(ISO.fullmatch(cell) or NUMBER.fullmatch(cell) for cell in cells)
            if are_words and len(set(cells)) == len(cells) > 2:
                raise PaaError(
                    f"{self.sheet_path}: {name} cannot be tested, since its text differs in every "
                    f"row, as in {cells[0]}. If it names files of images, list it under images, "
                    "and not under compare."
                )

    def _scans(self, rows: list[SheetRow], organ: str) -> list[ScanSource]:
        return [
            {
                "patient": row.patient,
                "scan": row.scan,
                "label": None if self.settings.sets_label_of(organ) else row.label,
                "mirror": row.mirror,
                "source": organ_source(_source(row), self.organs[organ], row.patient, row.scan),
            }
            for row in sorted(rows, key=lambda row: (row.patient, row.scan))
        ]

    def _is_mask(self, row: SheetRow, organ: str = "") -> bool:
        """Whether the row is a segmentation of `organ`, or of the first organ if none is named."""
        options = self.organs.get(organ) or next(iter(self.organs.values()))
        return self._is_segmentation(organ_source(str(row.path), options, row.patient, row.scan))


def _fingerprints(sources: Iterable[str]) -> list[str]:
    return [fingerprint(file) for source in sources for file in source_files(source)]


def _is_simulated(row: SheetRow) -> bool:
    return row.source.startswith(SIMULATED)


def _source(row: SheetRow) -> str:
    return row.source if _is_simulated(row) else _relative(row.source, row.path)


def _relative(written: str, path: Path) -> str:
    """A file's path, relative where it can be, so that moving the study reruns nothing."""
    moves_along = path.is_relative_to(Path.cwd()) or not written.startswith(("/", "~"))
    return os.path.relpath(path) if moves_along else str(path)
