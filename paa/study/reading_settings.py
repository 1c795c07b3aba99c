"""The sections of the config that reading a scan needs, and what all sections share.

They stand apart from the other settings so that a new key elsewhere refits no mask.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from typing import Any, ClassVar, Protocol, Self, TypedDict

from paa.resources import load_schema

# A part of the config as plain values, which is how it travels from a rule to its step.
Section = Mapping[str, Any]
Label = int | float | str | Sequence[int | float | str] | None


@dataclass(frozen=True)
class ConfigSection:
    """A section of the config as typed settings. `KEY` is its name in the config."""

    KEY: ClassVar[str] = ""

    @classmethod
    def of(cls, given: "Section | Self | None" = None) -> Self:
        """The settings in `given`, with the schema's default for each key that it lacks."""
        if isinstance(given, cls):
            return given
        assert not isinstance(given, ConfigSection)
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
class MaskSettings(ConfigSection):
    """How one organ is taken from a segmentation: the keys under `masks`, and an organ's `file`."""

    KEY = "masks"
    label: Label
    grid: str | None
    axes: str | None
    template: str
    piece: str | None
    file: str | None
    correspondence: str = "auto"
    landmarks: str | None = None


@dataclass(frozen=True)
class ColumnSettings(ConfigSection):
    """The keys under `columns`: which columns of a plain table are modelled, and as what."""

    KEY = "columns"
    directions: Mapping[str, Sequence[str]]
    angles: Sequence[str]
    angle_unit: str | None
    positives: Sequence[str]
    reals: Sequence[str]


class ScanSource(TypedDict):
    """One scan of one organ to read: the arguments of `ScanReader.read`."""

    patient: str
    scan: str
    label: str | None
    mirror: bool
    source: str


class ReadingParameters(Protocol):
    """The parameters of the steps that read scans. `options` are arguments of `ScanReader`."""

    scans: list[ScanSource]
    sources: list[str]
    options: Section
