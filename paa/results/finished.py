"""A finished study, as data frames and models. It reads results and runs nothing."""

import json
import os
import warnings
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from paa.errors import PaaError
from paa.io.tables.frames import typed
from paa.io.tables.header import column_key
from paa.io.text import PathLike
from paa.models.paa import PAA
from paa.results.layout import ResultFolder
from paa.results.projection import score_files
from paa.study.organs import organ_folder, organ_options
from paa.study.settings import Settings
from paa.study.sheet import Sheet, read_sheet
from paa.study.sources import file_hash

KEYS = ["patient", "scan"]


class Study(ResultFolder):
    """Where `method` is None, it is the one that the verdict names."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        self.provenance = of_finished_study(Path(path))
        self.config = self.provenance["config"]
        self.folder, self.methods = self.path / "results", self.config["methods"]

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"

    @property
    def settings(self) -> Settings:
        """The config that the study was run with, as typed settings."""
        return Settings.of_finished_study(self.config)

    @property
    def scans(self) -> pd.DataFrame:
        """One row a scan, used or not: the sheet's columns, then the checks'."""
        return self._joined(self.frame("qc/scans.tsv"), self._sheet)

    @property
    def errors(self) -> pd.DataFrame:
        """Each scan's error when its patient was left out, by method and components."""
        return self._with_covariates("lopo/errors.tsv")

    def scores(self, method: str | None = None) -> pd.DataFrame:
        """patient, scan, the covariates, pc1 …"""
        return self._with_covariates(f"models/{self.method(method)}/scores.tsv")

    def variance(self, method: str | None = None) -> pd.DataFrame:
        """One row a component."""
        return self.frame(f"models/{self.method(method)}/variance.tsv")

    def model(self, method: str | None = None) -> PAA:
        """The fitted estimator. `space` turns spokes into its points."""
        return self.models[self.method(method)]

    def project(
        self,
        files: Sequence[PathLike] | PathLike,
        method: str | None = None,
        components: int | None = None,
        label: Any = None,
        mirror: bool = False,
    ) -> pd.DataFrame:
        """The table of `paa project`."""
        paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
        options = self.method(method), components, label, mirror
        return pd.DataFrame(score_files(self, self.provenance, paths, *options)[0])

    def organ(self, name: str) -> "Study":
        """One of several organs, with its own checks, models and validation."""
        if name not in self.organs:
            raise PaaError(
                f"{self.path} has no organ {name}; it has {', '.join(self.organs) or 'one'}."
            )
        own = Study(self.path)
        own.folder = organ_folder(self.folder, name)
        own.config = self.config | {"masks": organ_options(self.config)[name], "organs": {}}
        own.provenance = self.provenance | {"config": own.config}
        return own

    @property
    def organs(self) -> list[str]:
        """Their names, if there are several."""
        return list(self.config.get("organs", []))

    def method(self, name: str | None = None) -> str:
        """`name` if the study has that method, or else an error."""
        name = name or self.verdict["best"] or self.methods[0]
        if name not in self.methods:
            raise PaaError(f"{self.path} has no method {name}; it has {', '.join(self.methods)}.")
        return name

    @cached_property
    def sheet(self) -> Sheet | None:
        """The sheet as it is now, with a warning if that is not as the run had it."""
        name = self.config["samples"]
        path = self.path / name.replace("\\", "/")
        if not path.is_file():
            warnings.warn(f"{path} is gone, so the tables have no covariates.", stacklevel=2)
            return None
        if file_hash(path) != self.provenance["inputs"][name]:
            warnings.warn(f"{path} has changed since the run; it is read as it is.", stacklevel=2)
        return read_sheet(path, self.config.get("missing_values", []))

    @cached_property
    def _sheet(self) -> pd.DataFrame:
        if (sheet := self.sheet) is None:
            return self.frame("qc/scans.tsv")[KEYS]
        own = pd.DataFrame(map(vars, sheet.rows))[[*KEYS, "source", "label", "mirror"]]
        groups = set(map(column_key, self.config["compare"]["categorical"]))
        covariates = pd.DataFrame([row.covariates for row in sheet.rows], dtype=object)
        for column in covariates:
            if column_key(column) not in groups:
                own_type = (
                    partial(pd.to_datetime, format="ISO8601") if column in sheet.dates else typed
                )
                covariates[column] = own_type(covariates[column])
        return own.rename(columns={"source": "path"}).join(covariates)

    def _with_covariates(self, name: str) -> pd.DataFrame:
        covariates = self._sheet.drop(columns=["path", "label", "mirror"], errors="ignore")
        return self._joined(self.frame(name), covariates)

    @staticmethod
    def _joined(results: pd.DataFrame, sheet: pd.DataFrame) -> pd.DataFrame:
        """A covariate that is named as a result's column gets the ending _sheet."""
        joined = sheet.merge(results, "right", KEYS, suffixes=("_sheet", ""), validate="1:m")
        return joined.reset_index(drop=True)


def open_study(path: PathLike) -> Study:
    """The study in the folder `path`, which `paa run` has finished."""
    return Study(path)


def of_finished_study(study: Path) -> dict[str, Any]:
    """The record, if the models and their validation are still those that it describes."""
    results = study / "results"
    if not (results / "provenance.json").is_file():
        raise PaaError(f"{study} has no finished results. Run `paa run {study}` first.")
    content = json.loads((results / "provenance.json").read_text("utf-8"))
    for name, recorded in content["results"].items():
        if file_hash(results / name) != recorded:
            raise PaaError(
                f"{results / name} is not from the last run that finished. Run `paa run {study}`."
            )
    return content
