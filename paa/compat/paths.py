"""Modules that have moved since a release. Their old paths still import, through this table."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Within `paa`: the old module, and the modules that now hold its names.
MOVES = {
    "circles.fit": "circles.best_fit",
    "io.bids": "study.discovery.bids",
    "io.cells": "io.tables.cells",
    "io.config": "study.config",
    "io.covariates": "io.tables.free_columns io.tables.user_table",
    "io.header": "io.tables.header",
    "io.layouts": "io.sreps.layouts io.slicer_mark",
    "io.line_set": "io.sreps.line_set",
    "io.m3d": "io.sreps.m3d",
    "io.m3d_syntax": "io.sreps.m3d_syntax",
    "io.mask_picture": "io.masks.picture",
    "io.mesh": "io.meshes.write",
    "io.models": "io.sreps.formats",
    "io.name_patterns": "study.discovery.name_patterns",
    "io.plain_table": "io.tables.plain_table",
    "io.radial_view": "io.sreps.radial_view",
    "io.resources": "resources",
    "io.scan_files": "study.discovery.files",
    "io.scan_rows": "io.tables.scan_rows",
    "io.sheet": "study.sheet io.tables.user_table io.tables.header",
    "io.spoke_table": "io.sreps.spoke_table",
    "io.srep_json": "io.sreps.srep_json",
    "io.srep_xml": "io.sreps.srep_xml",
    "io.user_table": "io.tables.user_table",
    "io.valid_spokes": "io.sreps.valid_spokes",
    "io.vtk_legacy": "io.vtk.legacy",
    "io.vtp": "io.vtk.vtp",
    "io.vtp_arrays": "io.vtk.vtp_arrays",
    "io.xlsx": "io.tables.xlsx",
    "medial.correspondence": "medial.checks.correspondence",
    "medial.duplicates": "medial.checks.duplicates",
    "medial.fitting.boundary": "medial.fitting.target compat.calls",
    "medial.fitting.fit": "medial.fitting.schedule",
    "medial.mesh": "surfaces.mesh medial.implied.tip_spline",
    "medial.outliers": "medial.checks.outliers",
    "medial.pose": "surfaces.procrustes medial.alignment",
    "medial.quality": "surfaces.overlap",
    "medial.renumbering": "medial.checks.renumbering",
    "medial.screening": "medial.checks.screening",
    "medial.simulate": "medial.simulation.prostate",
    "medial.simulate_directions": "medial.simulation.directions",
    "medial.surface": "medial.implied.surface",
    "medial.tip_spline": "medial.implied.tip_spline",
    "medial.views": "medial.fitting.views",
    "medial.voxels": "surfaces.voxels",
    "models.archive": "storage",
    "models.permutation": "inference.permutation",
    "models.storage": "models.saving models.loading",
    "report.colours": "report.drawing.colours",
    "report.figures": "compat.calls",
    "report.interactive": "report.topics.variation.viewers",
    "report.methods_text": "report.words.methods",
    "report.page": "compat.calls",
    "report.paper": "paper",
    "report.paper_step": "compat.calls",
    "report.plots": "report.drawing",
    "report.plots.arc_map": "report.topics.trust.arc_map",
    "report.plots.plot": "report.drawing.plot",
    "report.plots.quality": "report.topics.trust.quality",
    "report.plots.scores": "report.topics.variation.scores",
    "report.plots.shapes": "report.topics.variation.shapes",
    "report.plots.spheres": "report.topics.trust.spheres",
    "report.scene": "report.topics.variation.scene",
    "report.style": "report.drawing.style",
    "study.check": "compat.calls scans.screening",
    "study.circle_results": "analysis.shape_model.circles",
    "study.circles": "compat.calls analysis.shape_model.circles",
    "study.cohort": "scans.cohort",
    "study.compare": "compat.calls",
    "study.covariates": "analysis.sheet.scan_table",
    "study.demands": "runner.demands",
    "study.discover": "study.discovery.search",
    "study.doubts": "report.words.cautions",
    "study.effect_tables": "analysis.effects.tables",
    "study.encoding": "analysis.shape_model.space",
    "study.example_masks": "study.examples.masks",
    "study.example_prostate": "study.examples.prostate",
    "study.findings": "report.topics.listing report.topics.effects.answers",
    "study.finished": "results.finished",
    "study.fit": "compat.calls analysis.shape_model.training",
    "study.folds": "compat.calls analysis.shape_model.training",
    "study.gate": "compat.calls scans.cohort",
    "study.held_out": "analysis.validation.held_out",
    "study.ingest": "compat.calls scans.scan_reader",
    "study.init": "commands.init",
    "study.job": "compat.calls runner.job",
    "study.known_patient": "analysis.validation.known_patient",
    "study.layout": "results.layout",
    "study.lock": "runner.lock",
    "study.mask_scan": "scans.mask_scan",
    "study.measures": "analysis.validation.errors",
    "study.modes": "compat.calls",
    "study.new_scans": "scans.new_scans",
    "study.prediction": "analysis.shape_model.prediction",
    "study.project": "commands.project results.projection",
    "study.projection": "results.projection",
    "study.provenance": "compat.calls results.record",
    "study.questions": "analysis.effects.designs",
    "study.records": "scans.records compat.calls",
    "study.render": "commands.render",
    "study.run": "runner.launch",
    "study.scan_exports": "scans.scan_exports",
    "study.scan_files": "scans.scan_exports",
    "study.scan_frames": "analysis.motion",
    "study.scan_reader": "scans.scan_reader",
    "study.source_hash": "runner.source_hash",
    "study.sources": "study.fingerprints study.inputs",
    "study.space": "analysis.shape_model.space",
    "study.specificity": "compat.calls analysis.shape_model.tables",
    "study.summary": "compat.calls",
    "study.training": "analysis.shape_model.training",
    "study.verdict": "analysis.validation.ranking report.topics.trust.verdict",
    "study.voxel_cache": "scans.voxel_cache",
}
MOVED_PACKAGES = ("paa.report.paper",)


class _OldPaths:
    """The finder and the loader of the modules in `MOVES`."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not _homes(name):
            return None
        # As a package, an old module can have further old modules within it.
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in map(import_module, reversed(_homes(module.__name__))):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def _homes(name: str) -> list[str]:
    """Return the modules that now hold what the old module `name` did; none if it is current."""
    parent, _, last = name.rpartition(".")
    if parent in MOVED_PACKAGES:
        return [f"{home}.{last}" for home in _homes(parent)]
    moved = MOVES.get(name[4:], "") if name.startswith("paa.") else ""
    return [f"paa.{home}" for home in moved.split()]


def install() -> None:
    """Make the old paths import. They take precedence over any file left by an older install."""
    sys.meta_path.insert(0, _OldPaths())
