"""A finished study, as data frames and models. It reads results and runs nothing."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from paa.analysis.measures import measure_cohort
from paa.analysis.normative.maps import ScanMap
from paa.analysis.prior.model import ShapePrior
from paa.analysis.shape_model.space import surface_maker_of
from paa.errors import PaaError
from paa.io.tables.frames import typed
from paa.io.tables.header import column_key
from paa.io.text import PathLike
from paa.medial.implied.surface import DEFAULT_RESOLUTION
from paa.medial.space import ShapeSpace
from paa.models.paa import PAA
from paa.results.layout import ResultFolder
from paa.results.new_patients import requests_for
from paa.results.projection import score_scans
from paa.results.record import of_finished_study, require_current
from paa.results.warning_list import warning_columns, warnings_of
from paa.scans.cohort import organ_surfaces
from paa.scans.images import ImageValues
from paa.study.fingerprints import file_hash
from paa.study.organs import organ_folder, organ_options
from paa.study.reading_settings import Label
from paa.study.settings import Settings
from paa.study.sheet import Sheet, read_sheet
from paa.surfaces.mesh import Mesh, joined

KEYS = ["patient", "scan"]


class Study(ResultFolder):
    """A finished study, read from its results folder.

    Tables come as data frames, and those with a row for each scan are joined to the covariates of
    the sample sheet. Lengths are in millimetres for masks, and otherwise in the unit of the input.

    Parameters
    ----------
    path : path-like
        The study's folder, which holds config/ and results/.

    Attributes
    ----------
    path : Path
        The study's folder.
    folder : Path
        The folder of results: results/, or for one of several organs results/organs/NAME/.
    methods : list of str
        The methods that were fitted, such as "paa" and "pga".
    unit : str
        The unit of length.
    config : dict
        The config that the study was run with, including the defaults.
    provenance : dict
        The content of results/provenance.json: versions, the config, and hashes of the files.

    Raises
    ------
    PaaError
        If no run has finished, or if a result has changed since, as when one target was rerun with
        another config. Each result is checked again when it is read.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        # For one of several organs, `provenance` has the organ's config, and `_record` the study's.
        self.provenance = self._record = of_finished_study(Path(path))
        self.config = self.provenance["config"]
        self.folder = self.path / "results"
        self.methods = list(self.settings.methods)
        is_in_mm = self.provenance.get("mask_labels") or self.provenance.get("simulated")
        self.unit = "mm" if is_in_mm else self.settings.report.unit or "model units"

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"

    @property
    def settings(self) -> Settings:
        """The config that the study was run with, as typed settings."""
        return Settings.of_finished_study(self.config)

    @property
    def organs(self) -> list[str]:
        """The names of the study's organs. The list is empty if there is only one."""
        return list(self.settings.organs)

    @property
    def scans(self) -> pd.DataFrame:
        """One row for each scan, used or not: the sample sheet's columns, then the checks'."""
        return _joined(self.frame("qc/scans.tsv"), self._sheet_frame)

    @property
    def measures(self) -> pd.DataFrame:
        """The volume, area, extents and pose of each organ in each scan that was used."""
        if self.has("measures.tsv"):
            return self._with_covariates(self.frame("measures.tsv"))
        # Releases before 0.3.0 stored none, so they are measured on the models' implied surfaces.
        organs = self.organs if self.folder == self.path / "results" else [self.folder.name]
        of_masks = bool(self.provenance["mask_labels"])
        unit = "mm" if of_masks else self.settings.report.unit or "model units"
        return self._with_covariates(pd.DataFrame(measure_cohort(self.cohort, organs, unit)))

    @property
    def warnings(self) -> pd.DataFrame:
        """One row for each warning: its `code`, `organ`, `patient`, `scan` and `message`."""
        require_current(self.path, self._record, self.path / "results/warnings.tsv")
        return pd.DataFrame(warning_columns(warnings_of(self)), dtype=str)

    @property
    def errors(self) -> pd.DataFrame:
        """Each scan's error when its patient was left out, by method and number of components."""
        return self._with_covariates(self.frame("lopo/errors.tsv"))

    @property
    def aspects(self) -> pd.DataFrame:
        """The effect of each covariate on the size, pose and shape of each organ."""
        return self._comparison("aspects", "compare.covariates")

    @property
    def contrasts(self) -> pd.DataFrame:
        """One row for each question that was asked: what was compared with what."""
        return self._comparison("contrasts", "compare.covariates")

    @property
    def confounding(self) -> pd.DataFrame:
        """The other columns of the sample sheet that go with a covariate, and might explain it."""
        return self._comparison("confounding", "compare.covariates")

    @property
    def surface(self) -> pd.DataFrame:
        """The effect of each covariate at each vertex of the mean surface. Outward is positive."""
        return self._comparison("surface", "compare.covariates")

    @property
    def regions(self) -> pd.DataFrame:
        """The connected parts of the surface in which a covariate has an effect."""
        return self._comparison("regions", "compare.covariates")

    @property
    def groups(self) -> pd.DataFrame:
        """The mean and standard deviation of each measure in each group."""
        return self._comparison("groups", "compare.covariates")

    @property
    def classification(self) -> pd.DataFrame:
        """How well size, shape and both tell groups apart, as the area under the ROC curve."""
        return self._comparison("classification", "compare.classify")

    @property
    def agreement(self) -> pd.DataFrame:
        """How well the raters who drew the same scans agree."""
        return self._comparison("agreement", "compare.raters")

    def scores(self, method: str | None = None) -> pd.DataFrame:
        """Each scan's scores on the components of one model.

        Parameters
        ----------
        method : str, optional
            One of `methods`. The default is the one that did best on patients left out.

        Returns
        -------
        DataFrame
            One row for each scan that was used: `patient`, `scan`, the covariates, `pc1`, `pc2`...
        """
        return self._with_covariates(self.frame(f"models/{self.method(method)}/scores.tsv"))

    def variance(self, method: str | None = None) -> pd.DataFrame:
        """The variance that each component of one model explains.

        Parameters
        ----------
        method : str, optional
            As for `scores`.

        Returns
        -------
        DataFrame
            One row for each component.
        """
        return self.frame(f"models/{self.method(method)}/variance.tsv")

    def model(self, method: str | None = None) -> PAA:
        """One method's estimator, fitted to all scans.

        Parameters
        ----------
        method : str, optional
            As for `scores`.

        Returns
        -------
        PAA
            The estimator. `space.encode` turns spokes into the points that it takes.
        """
        return self.models[self.method(method)]

    def method(self, name: str | None = None) -> str:
        """Check the name of a method, or choose the default.

        Parameters
        ----------
        name : str, optional
            One of `methods`. Any other name is an error.

        Returns
        -------
        str
            `name`, or without one the method that did best on patients left out.
        """
        name = name or self.verdict["best"] or self.methods[0]
        if name not in self.methods:
            raise PaaError(f"{self.path} has no method {name}; it has {', '.join(self.methods)}.")
        return name

    def project(
        self,
        files: Sequence[PathLike] | PathLike = (),
        method: str | None = None,
        components: int | None = None,
        label: Label = None,
        mirror: bool = False,
        sheet: PathLike | None = None,
    ) -> pd.DataFrame:
        """Score new scans against the study, as `paa project` does.

        Parameters
        ----------
        files : path-like, or a sequence of them
            Masks or skeletal models.
        method : str, optional
            As for `scores`.
        components : int, optional
            How many components to use. The default is those that are worth keeping.
        label : int, str or a list of them, optional
            The organ's label in the masks. The default is the study's.
        mirror : bool
            Whether to reflect the scans from left to right first.
        sheet : path-like, optional
            A sample sheet of the new scans, which gives their covariates. Without `files`, all its
            rows are scored.

        Returns
        -------
        DataFrame
            One row for each scan. A scan that cannot be used has its reason, and no scores.
        """
        requests = requests_for(files, sheet, label, mirror, self.settings)
        options = self.method(method), components
        return pd.DataFrame(score_scans(self, self.provenance, requests, *options)[0])

    def maps(
        self,
        files: Sequence[PathLike] | PathLike = (),
        label: Label = None,
        mirror: bool = False,
        sheet: PathLike | None = None,
    ) -> list[ScanMap]:
        """Map where new scans are unusual, as `paa project --maps` does.

        Parameters
        ----------
        files, label, mirror, sheet
            As for `project`. A scan that cannot be used is an error.

        Returns
        -------
        list of ScanMap
            One for each scan. Its `organs` have the boundary as `mesh`, and the z-score of each
            vertex as `z`. A study's only organ has the empty name.
        """
        requests = requests_for(files, sheet, label, mirror, self.settings)
        scans = score_scans(self, self.provenance, requests, self.method(), maps=True)[1]
        if causes := [cause for scan in scans if not scan.map for cause in scan.record.reasons]:
            raise PaaError("\n".join(causes))
        return [scan.map for scan in scans if scan.map]

    def image(self, name: str, organ: str = "") -> ImageValues:
        """The values of one of the config's `images`, at places that correspond inside the organ.

        Parameters
        ----------
        name : str
            The image's key under `images`.
        organ : str
            One of `organs`, if the study has several.

        Returns
        -------
        ImageValues
            Its `values` (scans, places) have a row for each scan of `cohort`, with NaN where the
            image does not reach. Its `places` (places, 3) lie in the mean organ, in RAS
            millimetres.
        """
        if name not in self.settings.images:
            known = ", ".join(self.settings.images) or "none"
            raise PaaError(f"{self.path} has no image {name}; its config names {known}.")
        if organ not in self.organ_images:
            raise PaaError(f"Name the organ too: one of {', '.join(self.organs) or 'none'}.")
        return self.organ_images[organ].images[name]

    def prior(self, organ: str = "") -> ShapePrior:
        """The study's shapes as a prior, which can complete part of a new boundary.

        Parameters
        ----------
        organ : str
            One of `organs`, if the study has several.

        Returns
        -------
        ShapePrior
            Its `given(points, normals)` is the posterior, with a `mean` mesh, the `sd` at each
            vertex, and a method `sample(count)`.
        """
        if not organ and self.organs:
            raise PaaError(f"Name the organ too: one of {', '.join(self.organs)}.")
        cohort = self.organ(organ).cohort if organ else self.cohort
        return ShapePrior.of(organ_surfaces(cohort, [""], "A prior")[""], cohort.patients)

    def random_organs(self, count: int, seed: int = 0, method: str | None = None) -> list[Mesh]:
        """Draw random shapes from one of the study's shape models.

        Parameters
        ----------
        count : int
            How many to draw.
        seed : int
        method : str, optional
            As for `scores`.

        Returns
        -------
        list of Mesh
            Closed surfaces about the origin. With several organs, each holds them all.
        """
        if (maker := surface_maker_of(self.space, self.cohort)) is None:
            raise PaaError(f"The models of {self.path} imply no surface.")
        assert isinstance(self.space, ShapeSpace)
        stack = self.space.decode(self.model(method).sample(count, random_state=seed))
        return [joined(maker.meshes(stack.scans(row), DEFAULT_RESOLUTION)) for row in range(count)]

    def organ(self, name: str) -> "Study":
        """One of several organs, as a study with its own checks, models and validation.

        Parameters
        ----------
        name : str
            One of `organs`.

        Returns
        -------
        Study
            The results under results/organs/NAME/.
        """
        if name not in self.organs:
            raise PaaError(
                f"{self.path} has no organ {name}; it has {', '.join(self.organs) or 'one'}."
            )
        alone = Study(self.path)
        alone.folder = organ_folder(self.folder, name)
        alone.config = self.config | {"masks": organ_options(self.config)[name], "organs": {}}
        alone.provenance = self.provenance | {"config": alone.config}
        return alone

    def file(self, name: str) -> Path:
        """The path of a result, after checking that it is from the run that finished last.

        Parameters
        ----------
        name : str
            Its path within `folder`, such as "compare/tests.tsv".

        Returns
        -------
        Path
        """
        path = self.folder / name
        if path.is_relative_to(self.path / "results"):
            require_current(self.path, self._record, path)
        return path

    @cached_property
    def sheet(self) -> Sheet | None:
        """The sample sheet as it is now, or None if it is gone. It warns of either change."""
        name = self.settings.samples
        path = self.path / name.replace("\\", "/")
        if not path.is_file():
            warnings.warn(f"{path} is gone, so the tables have no covariates.", stacklevel=2)
            return None
        if file_hash(path) != self.provenance["inputs"][name]:
            warnings.warn(f"{path} has changed since the run; it is read as it is.", stacklevel=2)
        return read_sheet(path, self.settings.missing_values, self.settings.exclude)

    @cached_property
    def _sheet_frame(self) -> pd.DataFrame:
        """The sample sheet with typed covariates. Those declared categorical stay text."""
        if (sheet := self.sheet) is None:
            return self.frame("qc/scans.tsv")[KEYS]
        scans = pd.DataFrame(map(vars, sheet.rows))[[*KEYS, "source", "label", "mirror"]]
        categorical = set(map(column_key, self.settings.compare.categorical))
        covariates = pd.DataFrame([row.covariates for row in sheet.rows], dtype=object)
        for column in covariates:
            if column_key(column) in categorical:
                continue
            if column in sheet.dates:
                covariates[column] = pd.to_datetime(covariates[column], format="ISO8601")
            else:
                covariates[column] = typed(covariates[column])
        return scans.rename(columns={"source": "path"}).join(covariates)

    def _with_covariates(self, results: pd.DataFrame) -> pd.DataFrame:
        covariates = self._sheet_frame.drop(columns=["path", "label", "mirror"], errors="ignore")
        return _joined(results, covariates)

    def _comparison(self, table: str, setting: str) -> pd.DataFrame:
        """A table under compare/, which a study has only if its config has `setting`."""
        if not self.file(f"compare/{table}.tsv").is_file():
            raise PaaError(
                f"{self.folder} has no compare/{table}.tsv. Check that the config sets {setting}, "
                f"and run `paa run {self.path}`."
            )
        return self.frame(f"compare/{table}.tsv")


def open_study(path: PathLike) -> Study:
    """Open a study that `paa run` has finished.

    Parameters
    ----------
    path : path-like
        The study's folder, which holds config/ and results/.

    Returns
    -------
    Study
        Its tables as data frames, and its fitted models.

    Examples
    --------
    >>> study = open_study("demo")
    >>> study.methods
    ['paa', 'pga']
    >>> list(study.scores("paa").columns[:4])
    ['patient', 'scan', 'pc1', 'pc2']
    >>> len(study.measures)
    8
    """
    return Study(path)


def _joined(results: pd.DataFrame, sheet: pd.DataFrame) -> pd.DataFrame:
    """Each row of `results`, with the `sheet`'s columns for its scan in front.

    A covariate that has the name of a result's column gets the ending _sheet.
    """
    joined = sheet.merge(results, "right", KEYS, suffixes=("_sheet", ""), validate="1:m")
    return joined.reset_index(drop=True)
