"""What the workflow needs to know to lay out its jobs. It reads the config and the sheet only.

Each method returns just the settings that one step uses, so that changing another reruns nothing.
"""

import difflib
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from paa.errors import PaaError
from paa.io.masks import is_mask
from paa.io.names import file_names
from paa.io.tables.header import column_key
from paa.io.tables.user_table import faults_error
from paa.study.config import CLOSE, CONFIG_PATH, read_config
from paa.study.sheet import SIMULATED, SheetRow, read_sheet
from paa.study.sources import file_hash, fingerprint, source_files

PAPER_PATIENTS = {"3106", "3107", "3109", "3112", "3115"}


class Plan:
    """The study in the working directory, with Snakemake's `--config` values laid over it."""

    def __init__(self, overrides: Mapping[str, Any]) -> None:
        self.config = read_config(CONFIG_PATH, overrides)
        self.sheet_path = self.config["samples"].replace("\\", "/")
        self.sheet = read_sheet(self.sheet_path)
        self.rows = self.sheet.rows
        self._refuse_inputs_among_results()
        self.patients = {row.patient for row in self.rows}
        self.order = [[row.patient, row.scan] for row in self.rows]
        self.space = {key: self.config[key] for key in ("align", "scaling", "features", "spokes")}
        self.comparisons = {
            key: [self._covariate(key, name) for name in value]
            if isinstance(value, list)
            else value
            for key, value in self.config["compare"].items()
        }

    @cached_property
    def units(self) -> dict[str, list[SheetRow]]:
        """The rows of each ingest job: a patient, or a table that several patients share."""
        readers: dict[str, set[str]] = {}
        for row in self.rows:
            readers.setdefault(_source(row), set()).add(row.patient)
        units: dict[str, list[SheetRow]] = {}
        for row in self.rows:
            source = _source(row)
            shared = len(readers[source]) > 1 and not (is_mask(source) or _is_simulated(row))
            units.setdefault(f"table {source}" if shared else row.patient, []).append(row)
        names = file_names(units)
        return {names[unit]: rows for unit, rows in units.items()}

    def scans(self, unit: str) -> list[dict[str, Any]]:
        """What to read in one ingest job."""
        rows = sorted(self.units[unit], key=lambda row: (row.patient, row.scan))
        return [
            {key: getattr(row, key) for key in ("patient", "scan", "label", "mirror")}
            | {"source": _source(row)}
            for row in rows
        ]

    def files(self, unit: str) -> list[Path]:
        """The files that one ingest job reads."""
        sources = sorted({_source(row) for row in self.units[unit]})
        return [file for source in sources for file in source_files(source)]

    def fingerprints(self, unit: str) -> list[str]:
        """These stand in for inputs, so that a missing or oddly named file is a bad scan."""
        return [fingerprint(file) for file in self.files(unit)]

    def reading(self, unit: str) -> dict[str, Any]:
        """The options that bear on one ingest job."""
        keys = {
            "seed" if _is_simulated(row) else "masks" if is_mask(row.path) else "columns"
            for row in self.units[unit]
        }
        return {key: self.config[key] for key in sorted(keys)}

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
        return list(dict.fromkeys(row.label for row in self.rows if is_mask(row.path)))

    @property
    def folds_per_job(self) -> float:
        """How many folds each of those runs."""
        folds = self.config["validation"]["folds"]
        return (len(self.patients) if folds == "patient" else folds) / self.fold_jobs

    @property
    def compared(self) -> list[str]:
        """The covariates that the permutation tests need, if there are any tests."""
        tested = self.comparisons["covariates"]
        return list(dict.fromkeys(tested + self.comparisons["adjust_for"])) if tested else []

    @property
    def labels(self) -> dict[str, Any]:
        """What figures and the page say about the data."""
        simulated = [_is_simulated(row) for row in self.rows]
        in_mm = all(_is_simulated(row) or is_mask(row.path) for row in self.rows)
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

    def _covariate(self, key: str, name: str) -> str:
        known = {column_key(column): column for column in self.sheet.covariates}
        if column_key(name) in known:
            return known[column_key(name)]
        nearest = difflib.get_close_matches(column_key(name), known, 1, CLOSE)
        present = f"Its covariates are {', '.join(known.values())}." if known else "It has none."
        way_out = f"Did you mean {known[nearest[0]]}?" if nearest else present
        raise PaaError(
            f"{CONFIG_PATH}: compare.{key} names {name}, which is not a covariate in "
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
