"""What the workflow needs to know to lay out its jobs. It reads the config and the sheet, and
looks into a scan only where its name does not say what it is.

Each method returns just the settings that one step uses, so that changing another reruns nothing.
"""

import difflib
import os
from collections import Counter
from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.names import file_names
from paa.io.tables.header import column_key
from paa.io.tables.user_table import TABLE_ENDINGS, faults_error
from paa.medial.simulation import SIMULATED
from paa.study.config import CLOSE, CONFIG_PATH, read_config
from paa.study.organs import organ_options, organ_source
from paa.study.settings import Settings
from paa.study.sheet import SheetRow, read_sheet
from paa.study.sources import file_hash, fingerprint, source_files
from paa.study.template_choice import template_rows

PAPER_PATIENTS = {"3106", "3107", "3109", "3112", "3115"}
# A fold for each patient costs the square of their number. Past so many, so many folds do.
MANY_PATIENTS, MANY_PATIENTS_FOLDS = 100, 10


class Plan:
    """The study in the working directory, with Snakemake's `--config` values laid over it."""

    def __init__(self, overrides: Mapping[str, Any]) -> None:
        self.config = read_config(CONFIG_PATH, overrides)
        self.settings = Settings.of(self.config)
        self.sheet_path = self.config["samples"].replace("\\", "/")
        self.sheet = read_sheet(self.sheet_path, self.config["missing_values"])
        self.rows = self.sheet.rows
        self.organs = organ_options(self.config)
        self._is_segmentation = cache(is_segmentation)
        self._refuse_inputs_among_results()
        self.patients = {row.patient for row in self.rows}
        self.order = [[row.patient, row.scan] for row in self.rows]
        self.space = {key: self.config[key] for key in ("align", "scaling", "features", "spokes")}
        self.comparisons = self._comparisons()
        self.time = self.config["time"] and self._covariate("time", self.config["time"])
        for name in {*self.compared, self.time} - set(self.comparisons["categorical"]):
            if name in self.sheet.doubts:
                raise PaaError(f"{self.sheet_path}: {self.sheet.doubts[name]}")

    def space_of(self, organ: str) -> dict[str, Any]:
        """The settings of an organ's own space, or with no name of the whole study's."""
        if organ or not self.config["organs"]:
            return self.space
        return self.space | {"organs": list(self.organs), "align_on": self.config["align_on"]}

    @cached_property
    def units(self) -> dict[str, list[SheetRow]]:
        """The rows of each ingest job: a patient, or a table that several patients share."""
        readers: dict[str, set[str]] = {}
        for row in self.rows:
            readers.setdefault(_source(row), set()).add(row.patient)
        units: dict[str, list[SheetRow]] = {}
        for row in self.rows:
            source = _source(row)
            shared = len(readers[source]) > 1 and source.lower().endswith(TABLE_ENDINGS)
            units.setdefault(f"table {source}" if shared else row.patient, []).append(row)
        names = file_names(units)
        return {names[unit]: rows for unit, rows in units.items()}

    def scans(self, unit: str, organ: str = "") -> list[dict[str, Any]]:
        """What to read in one ingest job."""
        return self._scans(self.units[unit], organ)

    def template_scans(self, organ: str) -> list[dict[str, Any]]:
        """What to read for an organ's template."""
        if self.organs[organ]["template"] != "auto":
            return []
        masks = [row for row in self.rows if self._is_mask(row, organ)]
        return self._scans(template_rows(masks), organ)

    def template_fingerprints(self, organ: str) -> list[str]:
        """Of the files that the template comes from."""
        given = self.organs[organ]["template"]
        sources = [scan["source"] for scan in self.template_scans(organ)] or [given]
        return [fingerprint(file) for source in sources for file in source_files(source)]

    def has_template(self, organ: str, unit: str | None = None) -> bool:
        """Whether there are masks to fit from a template: in one ingest job, or at all."""
        rows = self.rows if unit is None else self.units[unit]
        wanted = self.organs[organ]["template"] != "none"
        return wanted and any(self._is_mask(row, organ) for row in rows)

    def label_maps(self, unit: str) -> list[str]:
        """The masks of one ingest job that several organs are taken from."""
        uses = Counter(scan["source"] for name in self.organs for scan in self.scans(unit, name))
        several = len(self.organs) > 1
        return [
            source
            for source, count in uses.items()
            if several and count > 1 and is_segmentation(source)
        ]

    def label_map_fingerprints(self, unit: str) -> list[str]:
        """Of `label_maps`."""
        return [
            fingerprint(file) for source in self.label_maps(unit) for file in source_files(source)
        ]

    def template_units(self, organ: str) -> list[str]:
        """The ingest jobs whose masks the template reads."""
        patients = {scan["patient"] for scan in self.template_scans(organ)}
        return [unit for unit, rows in self.units.items() if rows[0].patient in patients]

    def files(self, unit: str, organ: str = "") -> list[Path]:
        """The files that one ingest job reads."""
        sources = sorted({scan["source"] for scan in self.scans(unit, organ)})
        return [file for source in sources for file in source_files(source)]

    def fingerprints(self, unit: str, organ: str = "") -> list[str]:
        """These stand in for inputs, so that a missing or oddly named file is a bad scan."""
        return [fingerprint(file) for file in self.files(unit, organ)]

    def reading(self, unit: str, organ: str = "") -> dict[str, Any]:
        """The options that bear on one ingest job."""
        keys = {
            "seed" if _is_simulated(row) else "masks" if self._is_mask(row, organ) else "columns"
            for row in self.units[unit]
        }
        keys |= {"unmarked_space"} if self.config["unmarked_space"] else set()
        options = self.config | {"masks": self.organs[organ]}
        return {key: options[key] for key in sorted(keys)}

    def method(self, name: str) -> dict[str, Any]:
        """The arguments of `PAA` for a method; none for PGA."""
        if name == "pga":
            return {}
        circles = self.config["circles"]
        rule = circles["rule"] if name == "paa" else name
        own = {"ratio": ["threshold"], "blend": ["threshold"], "calibrated": ["alpha"]}
        keys = ["flattening", "estimator", *own.get(rule, [])]
        return {"circles": rule} | {key: circles[key] for key in keys}

    def covariates(self, names: list[str]) -> dict[str, Any]:
        """The named covariates of every row."""
        columns = {name: [row.covariates[name] for row in self.rows] for name in names}
        return {"scans": self.order, "columns": columns}

    @property
    def factor_names(self) -> list[str]:
        """The names of a plain table's factors, in the order of `Points`."""
        kinds = ("directions", "angles", "positives", "reals")
        return [name for kind in kinds for name in self.config["columns"][kind]]

    @property
    def fold_jobs(self) -> int:
        """How many jobs share the folds."""
        folds, most = (self.config["validation"][key] for key in ("folds", "jobs"))
        return min(len(self.patients), most, most if folds == "patient" else folds)

    def split(self, job: int) -> dict[str, Any]:
        """One job's folds. Snakemake would not see two parameters swap values, so this is one."""
        folds = self.config["validation"]["folds"]
        seed = 0 if folds == "patient" else self.config["seed"]
        return {"folds": folds, "seed": seed, "job": job, "jobs": self.fold_jobs}

    @property
    def mask_labels(self) -> list[str | None]:
        """The distinct labels that the sheet gives its masks; None stands for masks.label."""
        return list(dict.fromkeys(row.label for row in self.rows if self._is_mask(row)))

    @property
    def folds_per_job(self) -> float:
        """How many folds each of those runs."""
        folds = self.config["validation"]["folds"]
        return (len(self.patients) if folds == "patient" else folds) / self.fold_jobs

    @property
    def slow_folds(self) -> str:
        """A warning, if leaving out each patient will take long."""
        if self.config["validation"]["folds"] != "patient" or len(self.patients) <= MANY_PATIENTS:
            return ""
        return (
            f"Leaving out each of {len(self.patients)} patients in turn will be slow. "
            f"validation.folds: {MANY_PATIENTS_FOLDS} takes about "
            f"{MANY_PATIENTS_FOLDS / len(self.patients):.0%} of the time."
        )

    @property
    def compared(self) -> list[str]:
        """The covariates that the permutation tests need, if there are any tests."""
        tested = [name for term in self.comparisons["covariates"] for name in self._parts(term)]
        return list(dict.fromkeys(tested + self.comparisons["adjust_for"])) if tested else []

    @property
    def labels(self) -> dict[str, Any]:
        """What figures and the page say about the data."""
        simulated = [_is_simulated(row) for row in self.rows]
        in_mm = all(_is_simulated(row) or self._is_mask(row) for row in self.rows)
        return {
            "simulated": self.config["simulated"] or any(simulated),
            "unit": "mm" if in_mm else self.config["report"]["unit"] or "model units",
        }

    @property
    def may_be_the_papers_study(self) -> bool:
        """Whether the sheet names the paper's patients."""
        return self.patients >= PAPER_PATIENTS and not self.labels["simulated"]

    @property
    def sheet_hash(self) -> str:
        """The SHA-256 of the sheet."""
        return file_hash(Path(self.sheet_path))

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
        for options in self.organs.values():
            if Path(options["template"]).resolve().is_relative_to(results):
                raise PaaError(f"{CONFIG_PATH}: the template {options['template']} {cause}")

    def _scans(self, rows: list[SheetRow], organ: str) -> list[dict[str, Any]]:
        own_label = "label" in self.config["organs"].get(organ, {})
        return [
            {
                "patient": row.patient,
                "scan": row.scan,
                "label": None if own_label else row.label,
                "mirror": row.mirror,
                "source": organ_source(_source(row), self.organs[organ], row.patient, row.scan),
            }
            for row in sorted(rows, key=lambda row: (row.patient, row.scan))
        ]

    def _is_mask(self, row: SheetRow, organ: str = "") -> bool:
        """With no organ named, the first stands for all."""
        options = self.organs.get(organ) or next(iter(self.organs.values()))
        return self._is_segmentation(organ_source(str(row.path), options, row.patient, row.scan))

    def _comparisons(self) -> dict[str, Any]:
        """The settings under `compare`, with the columns named as the sheet names them."""
        given = self.config["compare"]

        def own(key: str, name: str) -> str:
            return self._covariate(f"compare.{key}", name)

        terms = [[own("covariates", name) for name in self._parts(t)] for t in given["covariates"]]
        return given | {
            "covariates": [":".join(term) for term in terms],
            **{
                key: [own(key, name) for name in given[key]]
                for key in ("adjust_for", "categorical")
            },
            "reference": {own("reference", name): str(v) for name, v in given["reference"].items()},
        }

    def _parts(self, term: str) -> list[str]:
        """The two columns of "group:week", unless a column has that very name."""
        whole = column_key(term) in map(column_key, self.sheet.covariates)
        return [term] if whole else term.split(":", 1)

    def _covariate(self, key: str, name: str) -> str:
        known = {column_key(column): column for column in self.sheet.covariates}
        if column_key(name) in known:
            return known[column_key(name)]
        nearest = difflib.get_close_matches(column_key(name), known, 1, CLOSE)
        present = f"Its covariates are {', '.join(known.values())}." if known else "It has none."
        way_out = f"Did you mean {known[nearest[0]]}?" if nearest else present
        raise PaaError(
            f"{CONFIG_PATH}: {key} names {name}, which is not a covariate in "
            f"{self.config['samples']}. {way_out}"
        )


def _is_simulated(row: SheetRow) -> bool:
    return row.source.startswith(SIMULATED)


def _source(row: SheetRow) -> str:
    """Relative for a file in the study, so that moving the study reruns nothing."""
    if _is_simulated(row):
        return row.source
    study = Path.cwd()
    return str(row.path.relative_to(study) if row.path.is_relative_to(study) else row.path)
