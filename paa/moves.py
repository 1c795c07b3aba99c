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
    "medial.fitting.fit": "medial.fitting.schedule",
    "medial.outliers": "medial.checks.outliers",
    "medial.quality": "medial.fitting.quality",
    "medial.renumbering": "medial.checks.renumbering",
    "medial.screening": "medial.checks.screening",
    "medial.simulate": "medial.simulation.prostate",
    "medial.simulate_directions": "medial.simulation.directions",
    "medial.views": "medial.fitting.views",
    "models.permutation": "inference.permutation",
    "models.storage": "models.saving models.loading",
    "report.figures": "steps.figures",
    "report.page": "steps.report report.html",
    "report.paper": "paper",
    "report.paper_step": "steps.paper",
    "study.check": "steps.check",
    "study.circle_results": "analysis.circle_results",
    "study.circles": "steps.circles analysis.circle_results steps.circle_table",
    "study.cohort": "scans.cohort",
    "study.compare": "steps.compare",
    "study.covariates": "analysis.covariates",
    "study.demands": "runner.demands",
    "study.discover": "study.discovery.search",
    "study.doubts": "report.cautions",
    "study.effect_tables": "analysis.effect_tables",
    "study.encoding": "analysis.encoding",
    "study.example_masks": "study.examples.masks",
    "study.example_prostate": "study.examples.prostate",
    "study.findings": "report.findings",
    "study.finished": "results.finished",
    "study.fit": "steps.fit analysis.training",
    "study.folds": "steps.folds analysis.training",
    "study.gate": "steps.cohort scans.cohort",
    "study.held_out": "analysis.held_out",
    "study.ingest": "steps.ingest scans.scan_reader",
    "study.init": "commands.init",
    "study.job": "runner.job",
    "study.known_patient": "analysis.known_patient",
    "study.layout": "results.layout",
    "study.lock": "runner.lock",
    "study.mask_scan": "scans.mask_scan",
    "study.measures": "analysis.model_errors",
    "study.modes": "steps.modes",
    "study.new_scans": "scans.new_scans",
    "study.prediction": "analysis.prediction",
    "study.project": "commands.project results.projection",
    "study.projection": "results.projection",
    "study.provenance": "steps.provenance results.finished",
    "study.questions": "analysis.questions",
    "study.records": "scans.records",
    "study.render": "commands.render",
    "study.run": "runner.launch",
    "study.scan_exports": "scans.scan_exports",
    "study.scan_files": "scans.scan_exports",
    "study.scan_frames": "scans.scan_frames",
    "study.scan_reader": "scans.scan_reader",
    "study.source_hash": "runner.source_hash",
    "study.space": "analysis.encoding",
    "study.specificity": "steps.specificity analysis.specificity",
    "study.summary": "steps.errors",
    "study.training": "analysis.training",
    "study.verdict": "analysis.verdict report.verdict",
    "study.voxel_cache": "scans.voxel_cache",
}
MOVED_PACKAGES = ("paa.report.paper",)


class _OldPaths:
    """The finder and the loader of the modules in `MOVES`."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not _homes(name):
            return None
        return ModuleSpec(name, self, is_package=name in MOVED_PACKAGES)  # type: ignore[arg-type]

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
