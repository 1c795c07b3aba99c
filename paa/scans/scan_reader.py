"""Read scans into skeletal models. A bad scan is recorded, and the others go on."""

import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.sreps.formats import ModelFile, open_models, read_model
from paa.medial.simulation import SIMULATED
from paa.medial.simulation.prostate import SOURCE, simulate_prostate
from paa.medial.spokes import Spokes
from paa.scans.records import ScanRecord


class ScanReader:
    """Reads scans under one set of options, parsing each file once.

    `template` is the file that masks are fitted from, and `images` are masks already decoded.
    """

    def __init__(
        self,
        masks: dict[str, Any] | None = None,
        columns: dict[str, Any] | None = None,
        seed: int = 0,
        template: Path | None = None,
        images: dict[str, Any] | None = None,
        unmarked_space: str | None = None,
    ) -> None:
        self.masks, self.columns, self.seed = masks or {}, columns or {}, seed
        self.template, self.images = template, {} if images is None else images
        self.unmarked_space = unmarked_space
        self._files: dict[str, ModelFile | PaaError] = {}

    def open(self, source: str) -> ModelFile:
        """The parsed model file or table."""
        if source not in self._files:
            try:
                self._files[source] = open_models(source, self.columns, self.unmarked_space)
            except PaaError as error:
                self._files[source] = error
        if isinstance(file := self._files[source], PaaError):
            raise PaaError(str(file))
        return file

    def read(
        self, patient: str, scan: str, source: str, label: Any = None, mirror: bool = False
    ) -> ScanRecord:
        """The scan's record, which is `bad`, with the cause, if it cannot be read."""
        record = ScanRecord(patient, scan)
        try:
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
            record.note("bad", str(error))
        return record

    @cached_property
    def _start(self) -> Spokes | None:
        return read_model(self.template) if self.template and self.template.stat().st_size else None

    def _fit_mask(self, record: ScanRecord, source: str, label: Any, mirror: bool) -> None:
        from paa.io.masks.picture import draw_mask_picture
        from paa.scans.mask_scan import fit_mask

        options = {key: self.masks.get(key) for key in ("grid", "axes", "piece")}
        label = self.masks.get("label") if label is None else label
        options |= {"image": self.images.get(source), "unmarked_space": self.unmarked_space}
        fit = fit_mask(source, label, **options, mirror=mirror, template=self._start)
        if self.template and self._start is None:
            record.note("warning", "fitted alone, as the first patients' masks gave no template")
        record.model, record.quality = fit.spokes, dict(fit.quality)
        record.surfaces = {0: fit.surfaces} if fit.surfaces else {}
        for warning in fit.quality["warnings"]:
            record.note("warning", warning)
        del record.quality["warnings"]
        with tempfile.TemporaryDirectory() as scratch:
            draw_mask_picture(fit.views, Path(scratch, "scan.png"))
            record.picture = Path(scratch, "scan.png").read_bytes()
