"""The guard that keeps every command from writing over an input."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from paa.atomic import is_among
from paa.errors import PaaError
from paa.study.config import CONFIG_PATH, read_config
from paa.study.discovery.join_record import RECORD_PATH, read_record
from paa.study.file_columns import file_columns
from paa.study.fingerprints import source_files
from paa.study.organs import organ_source
from paa.study.settings import Settings
from paa.study.sheet import ExcludedRow, SheetRow, _locate, read_sheet


def refuse_overwriting(out: Path, inputs: list[Path], studies: Sequence[Path] = ()) -> None:
    """Raise an error if `out` is a folder, or if writing to it would replace an input.

    That is one of `inputs`, or any input of the `studies`, of one that holds `out`, or of the one
    that the command is run in.
    """
    if out.is_dir():
        raise PaaError(f"{out} is a folder. Name the file to write.")
    if is_among(out, inputs):
        raise PaaError(f"{out} is an input. Write to another name.")
    for study in dict.fromkeys(
        [*studies, Path.cwd(), *out.absolute().parents, *out.resolve().parents]
    ):
        if is_among(out, _inputs_of(study)):
            raise PaaError(f"{out} is an input of the study {study}. Write to another name.")


def _inputs_of(study: Path) -> Iterator[Path]:
    """The config, the sample sheet, its joined tables and its files, as far as they can be read."""
    if not (study / CONFIG_PATH).is_file():
        return
    yield from (study / CONFIG_PATH, study / RECORD_PATH)
    with suppress(PaaError):
        yield from (study / table.path for table in read_record(study))
    with suppress(PaaError):
        settings = Settings.of(read_config(study / CONFIG_PATH))
        yield (sheet := study / settings.samples.replace("\\", "/"))
        read = read_sheet(sheet, exclude=settings.exclude)
        with suppress(PaaError):  # An excluded row's images count too, if that row can be read.
            read = read_sheet(sheet)
        for masks in settings.organ_masks.values():
            yield from source_files(str(study / masks.template))
            rows: list[SheetRow | ExcludedRow] = [*read.rows, *read.excluded]
            for row in rows:
                yield from source_files(organ_source(str(row.path), masks, row.patient, row.scan))
        for column in file_columns(settings, read.covariates).values():
            for cell in filter(None, (row.covariates[column] for row in read.rows)):
                yield from source_files(str(_locate(cell, sheet.absolute().parent)))
