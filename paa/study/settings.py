"""A study's config as typed, frozen settings.

The defaults, and what each key means, are stated once: in workflow/schemas/config.schema.yaml.
Snakemake notices a change only in plain parameters, so rules pass a `Section`, and a step turns it
into settings with `of`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from typing import Any, ClassVar, Self

from paa.resources import load_schema

# A part of the config as plain values, which is how it travels from a rule to its step.
Section = Mapping[str, Any]
Label = int | float | str | Sequence[int | float | str] | None


@dataclass(frozen=True)
class _Settings:
    """What all sections of the config share. `KEY` is the section's name in the config."""

    KEY: ClassVar[str] = ""

    @classmethod
    def of(cls, given: "Section | Self | None" = None) -> Self:
        """The settings in `given`, with the schema's default for each key that it lacks."""
        if isinstance(given, cls):
            return given
        assert not isinstance(given, _Settings)
        rules = load_schema("config")["properties"]
        rules = rules[cls.KEY]["properties"] if cls.KEY else rules
        values = {}
        for field in fields(cls):
            value = (given or {}).get(field.name, rules.get(field.name, {}).get("default"))
            section: Any = field.type
            values[field.name] = section.of(value) if is_dataclass(field.type) else value
        return cls(**values)

    def section(self) -> Section:
        """These settings as plain values."""
        return asdict(self)


@dataclass(frozen=True)
class CircleSettings(_Settings):
    """The keys under `circles`: how each sphere's circle is chosen."""

    KEY = "circles"
    rule: str
    estimator: str
    threshold: float
    alpha: float
    flattening: str
    spheres_per_job: int | None


@dataclass(frozen=True)
class ValidationSettings(_Settings):
    """The keys under `validation`: how patients are left out."""

    KEY = "validation"
    folds: str | int
    components: Sequence[int]
    jobs: int


@dataclass(frozen=True)
class MaskSettings(_Settings):
    """How one organ is taken from a segmentation: the keys under `masks`, and an organ's `file`."""

    KEY = "masks"
    label: Label
    grid: str | None
    axes: str | None
    template: str
    piece: str | None
    file: str | None


@dataclass(frozen=True)
class ColumnSettings(_Settings):
    """The keys under `columns`: which columns of a plain table are modelled, and as what."""

    KEY = "columns"
    directions: Mapping[str, Sequence[str]]
    angles: Sequence[str]
    angle_unit: str | None
    positives: Sequence[str]
    reals: Sequence[str]


@dataclass(frozen=True)
class CompareSettings(_Settings):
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


@dataclass(frozen=True)
class NormativeSettings(_Settings):
    """The keys under `normative`: the usual patients that a new scan is set against."""

    KEY = "normative"
    where: Mapping[str, Any]
    adjust_for: Sequence[str]


@dataclass(frozen=True)
class ReportSettings(_Settings):
    """The keys under `report`."""

    KEY = "report"
    title: str
    modes: int
    unit: str | None


@dataclass(frozen=True)
class Settings(_Settings):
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
