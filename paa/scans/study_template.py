"""The template that all of a study's scans of one organ are fitted from, and how it was chosen."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.sreps.formats import read_model
from paa.io.sreps.spoke_table import write_spoke_table
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.storage import Format, read_archive
from paa.surfaces.mesh import Mesh

FORMAT = Format("paa template", 1)
ASKED = Notice("asked", "the config asks for it")


@dataclass(frozen=True, eq=False)
class StudyTemplate:
    """An organ's template.

    Attributes
    ----------
    kind : str
        How places are matched: "skeleton", "warp" or "given".
    reason : Notice
        Why, as a clause that can follow the word "because".
    layout : FreeSpokes or None
        The template mesh and its spokes, unless the kind is "skeleton".
    model : Spokes or None
        The template as a skeletal model. It is None if the scans gave none.
    """

    kind: str = "skeleton"
    reason: Notice = ASKED
    layout: FreeSpokes | None = None
    model: Spokes | None = field(default=None, repr=False)

    @classmethod
    def of_mesh(cls, kind: str, reason: Notice, mesh: Mesh) -> "StudyTemplate":
        """Return the template of a warp, or of given meshes."""
        layout = FreeSpokes.on(mesh)
        return cls(kind, reason, layout, layout.spokes_of(mesh.vertices))

    def save(self, table: Path) -> None:
        """Write the model as a spoke `table`, empty if there is none, and all else beside it."""
        if self.model is None:
            write_text(table, "")
        else:
            write_spoke_table(table, self.model)
        FORMAT.save(table.with_suffix(".npz"), self)

    @classmethod
    def load(cls, path: Path) -> "StudyTemplate":
        """Read what `save` wrote, from the path of either file; or any skeletal model."""
        beside = path.with_suffix(".npz")
        found = FORMAT.load(beside, cls) if path == beside or _is_template(beside) else cls()
        if found.layout:
            return replace(found, model=found.layout.spokes_of(found.layout.mesh.vertices))
        table = path.with_suffix(".tsv") if path == beside else path
        is_empty = table.is_file() and not table.stat().st_size
        return replace(found, model=None if is_empty else read_model(table))


def _is_template(path: Path) -> bool:
    with suppress(PaaError):
        return read_archive(path, lambda _: False)[0].get("format") == FORMAT.name
    return False
