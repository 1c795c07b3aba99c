"""Read scans into skeletal models. A bad scan is recorded, and the others go on."""

import tempfile
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.sreps.formats import ModelFile, open_models
from paa.medial.simulation import SIMULATED
from paa.medial.simulation.prostate import SOURCE, simulate_prostate
from paa.notices import Notice
from paa.scans.records import ScanRecord
from paa.scans.structures import Structure
from paa.scans.study_template import StudyTemplate
from paa.study.reading_settings import ColumnSettings, Label, MaskSettings, Section

if TYPE_CHECKING:
    from paa.scans.mask_scan import MaskFit
    from paa.surfaces.warp.fit import Warp

NO_TEMPLATE = Notice("no_template", "fitted alone, as the masks chosen for the template gave none")


class ScanReader:
    """A reader of scans that share their settings. It parses each model file or table once.

    `masks` and `columns` are those sections of the config, and `seed` is for simulated scans.
    `template` is the file of the template that masks are fitted from. `images` are the masks that
    have been decoded already, by their source. `unmarked_space` is as in the config. `shells` says
    whether a wall round a cavity may be started from a cup.
    """

    def __init__(
        self,
        masks: Section | MaskSettings | None = None,
        columns: Section | ColumnSettings | None = None,
        seed: int = 0,
        template: Path | None = None,
        images: dict[str, Any] | None = None,
        unmarked_space: str | None = None,
        shells: bool = True,
    ) -> None:
        self.masks, self.columns, self.seed = (
            MaskSettings.of(masks),
            ColumnSettings.of(columns),
            seed,
        )
        self.template, self.images = template, {} if images is None else images
        self.unmarked_space, self.shells = unmarked_space, shells
        self._files: dict[str, ModelFile | PaaError] = {}

    def open(self, source: str) -> ModelFile:
        """Return the model file or table `source`, parsed."""
        if source not in self._files:
            try:
                columns = self.columns.section()
                self._files[source] = open_models(source, columns, self.unmarked_space)
            except PaaError as error:
                self._files[source] = error
        if isinstance(file := self._files[source], PaaError):
            raise PaaError(str(file))
        return file

    def read(
        self, patient: str, scan: str, source: str, label: Label = None, mirror: bool = False
    ) -> ScanRecord:
        """Read one scan from `source`. If that fails, its record is "bad" and gives the cause.

        `label` overrides that of the settings, and `mirror` reflects a segmentation left to right.
        """
        record = ScanRecord(patient, scan)
        try:
            record.layouts = {0: self._start.layout} if self._start.layout else {}
            if is_segmentation(source):
                self._fit_mask(record, source, label, mirror)
            elif mirror:
                raise PaaError(f"{source}: mirror applies to masks only. Clear that cell.")
            elif source == SOURCE:
                record.model = simulate_prostate(patient, scan, self.seed)
            elif source.startswith(SIMULATED):
                raise PaaError(f"{source} is not a simulator. Use {SOURCE}.")
            else:
                file = self.open(source)
                record.model, record.conventions = file.get(patient, scan), file.conventions
                record.note("warning" if file.warning else "ok", file.warning)
        except PaaError as error:
            record.note("bad", Notice("unreadable", str(error)))
        return record

    @cached_property
    def _start(self) -> StudyTemplate:
        return StudyTemplate.load(self.template) if self.template else StudyTemplate()

    @cached_property
    def _warp(self) -> "Warp":
        from paa.surfaces.warp.fit import Warp

        assert self._start.layout is not None
        return Warp(self._start.layout.mesh)

    def fit(self, source: str, label: Label, mirror: bool) -> tuple["MaskFit", Structure | None]:
        """Fit the template to one segmentation. Also return what the file calls the organ."""
        from paa.io.masks.read import open_mask, read_organ
        from paa.io.masks.segments import label_items, names_taken
        from paa.scans.mask_scan import fit_mask
        from paa.scans.mesh_scan import given_mesh, warp_mask

        masks, start = self.masks, self._start
        if start.layout and start.kind == "given":
            return given_mesh(source, mirror, self.unmarked_space, start.layout), None
        image = self.images.get(source) or open_mask(source, label, self.unmarked_space)
        if start.layout:
            mask, warnings = read_organ(source, label, masks.piece, image)
            fit = warp_mask(
                source, mask.mirrored() if mirror else mask, warnings, start.layout, self._warp
            )
        else:
            skeleton = masks.grid, masks.axes, mirror, start.model
            fit = fit_mask(source, label, *skeleton, masks.piece, image, shells=self.shells)
        if not (names := names_taken(image, label)):
            return fit, None
        values = [item for item in label_items(label, image.segments) if isinstance(item, int)]
        return fit, Structure(names, values, mirror)

    def _fit_mask(self, record: ScanRecord, source: str, label: Label, mirror: bool) -> None:
        """Fit a model to a segmentation, and fill in `record`."""
        from paa.io.masks.picture import draw_mask_picture

        fit, record.structure = self.fit(
            source, self.masks.label if label is None else label, mirror
        )
        if self.template and self._start.model is None:
            record.note("warning", NO_TEMPLATE)
        record.model, record.quality = fit.spokes, dict(fit.quality)
        record.correspondence = self._start.kind
        record.surfaces = {0: fit.surfaces} if fit.surfaces else {}
        for warning in fit.quality["warnings"]:
            record.note("warning", warning)
        del record.quality["warnings"]
        if fit.views:
            with tempfile.TemporaryDirectory() as scratch:
                draw_mask_picture(fit.views, Path(scratch, "scan.png"))
                record.picture = Path(scratch, "scan.png").read_bytes()
