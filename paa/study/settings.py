"""A study's config as typed, frozen settings.

The defaults, and what each key means, are stated once: in workflow/schemas/config.schema.yaml.
Snakemake notices a change only in plain parameters, so rules pass a `Section`, and a step turns it
into settings with `of`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from paa.study.reading_settings import ColumnSettings, ConfigSection, MaskSettings, Section


@dataclass(frozen=True)
class CircleSettings(ConfigSection):
    """The keys under `circles`: how each sphere's circle is chosen."""

    KEY = "circles"
    rule: str
    estimator: str
    threshold: float
    alpha: float
    flattening: str
    spheres_per_job: int | None


@dataclass(frozen=True)
class ValidationSettings(ConfigSection):
    """The keys under `validation`: how patients are left out."""

    KEY = "validation"
    folds: str | int
    components: Sequence[int]
    jobs: int


@dataclass(frozen=True)
class CompareSettings(ConfigSection):
    """The keys under `compare`: the questions that the study asks."""

    KEY = "compare"
    covariates: Sequence[str]
    adjust_for: Sequence[str]
    categorical: Sequence[str]
    reference: Mapping[str, str]
    cluster: str | None
    permutations: int
    alpha: float
    fdr: float
    classify: Sequence[str]
    raters: str | None
    aspects: Sequence[str] | None = None
    tolerance_mm: float = 2.0


@dataclass(frozen=True)
class NormativeSettings(ConfigSection):
    """The keys under `normative`: the usual patients that a new scan is set against."""

    KEY = "normative"
    where: Mapping[str, Any]
    adjust_for: Sequence[str]


@dataclass(frozen=True)
class ReportSettings(ConfigSection):
    """The keys under `report`."""

    KEY = "report"
    title: str
    modes: int
    unit: str | None


@dataclass(frozen=True)
class Settings(ConfigSection):
    """Every key of a study's config, with a type.

    Each attribute is the config key of the same name. A section such as `compare` is an object
    with its own keys as attributes.

    Examples
    --------
    >>> settings = Settings.of({"compare": {"covariates": ["group"]}})
    >>> settings.compare.covariates, settings.compare.alpha
    (['group'], 0.05)
    """

    samples: str
    simulated: bool
    methods: Sequence[str]
    align: str
    scaling: str
    align_on: Sequence[str] | None
    metric: str
    weighting: str
    features: Sequence[str]
    spokes: Sequence[str]
    circles: CircleSettings
    validation: ValidationSettings
    masks: MaskSettings
    organs: Mapping[str, Section]
    columns: ColumnSettings
    unmarked_space: str | None
    missing_values: Sequence[float | str]
    time: str | None
    repair: bool
    on_bad_scan: str
    compare: CompareSettings
    normative: NormativeSettings
    report: ReportSettings
    seed: int
    images: Mapping[str, Section | None] = field(default_factory=dict)
    exclude: str | None = None

    @classmethod
    def of_finished_study(cls, config: Section) -> "Settings":
        """The settings that a study was run with, from the config in its provenance.json."""
        # The first release had no templates, so it fitted each mask alone.
        return cls.of({**config, "masks": {"template": "none", **config["masks"]}})

    @property
    def organ_masks(self) -> dict[str, MaskSettings]:
        """Each organ's mask settings, by name. A study of one organ has the empty name."""
        organs = self.organs or {"": {}}
        return {name: replace(self.masks, **keys) for name, keys in organs.items()}

    def sets_label_of(self, organ: str) -> bool:
        """Whether the organ has a label of its own, which then overrides the sample sheet's."""
        return "label" in self.organs.get(organ, {})
