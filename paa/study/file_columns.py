"""The columns of the sample sheet that hold files: each scan's landmarks and images."""

from collections.abc import Sequence

from paa.errors import PaaError
from paa.io.tables.header import column_key
from paa.study.config import CONFIG_PATH
from paa.study.settings import Settings


def file_columns(settings: Settings, columns: Sequence[str]) -> dict[str, str]:
    """Return the sheet's own spelling of each column of files that the config names."""
    keys = dict.fromkeys(settings.images, "images")
    keys |= {m.landmarks: "landmarks" for m in settings.organ_masks.values() if m.landmarks}
    spelt = {column_key(column): column for column in columns}
    for name, key in keys.items():
        if column_key(name) not in spelt:
            raise PaaError(
                f"{CONFIG_PATH}: {key} names the column {name}, which {settings.samples} lacks. "
                "Add that column, with each scan's file."
            )
    return {name: spelt[column_key(name)] for name in keys}
