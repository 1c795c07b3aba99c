"""Studies made in memory, and the sentences that they give, for the tests and the benchmarks."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from paa.analysis.effects.confounding import confounding_table
from paa.analysis.effects.designs import questions
from paa.analysis.effects.study_error import StudyEffects
from paa.analysis.effects.tables import aspect_table, contrast_table, detectable_table, region_table
from paa.analysis.images.effects import effects_on_images
from paa.analysis.sheet.scan_table import ScanTable
from paa.inference.resampling import Draws
from paa.report.topics.effects.answers import effect_answers
from paa.results.findings import contrast_results
from paa.study.settings import CompareSettings


@dataclass
class Said:
    """A study's effects, its tables by name, its findings as data, and its answers in words."""

    effects: StudyEffects
    tables: dict
    findings: list
    answers: list

    @property
    def found(self):
        """Every sentence that is stated as a finding."""
        return [sentence for answer in self.answers for sentence in answer.found]

    @property
    def found_aspects(self):
        return {finding.aspect for finding in self.findings if finding.standing == "found"}


def study_of(
    organs, columns, patients=None, seed=0, clusters=None, placed=False, images=None, **settings
):
    """Run the comparisons on `organs` and their `images`, both by name, up to their sentences."""
    values = {
        name: np.array([None if cell is None else str(cell) for cell in cells], object)
        for name, cells in columns.items()
    }
    patients = np.arange(len(next(iter(values.values())))) if patients is None else patients
    settings = CompareSettings.of({"covariates": list(columns), "permutations": 499} | settings)
    table = ScanTable(patients, values, clusters)
    asked = [
        question
        for covariate in settings.covariates
        for question in questions(covariate, table, settings)
    ]
    units = np.unique(table.units)
    draws = Draws(units, settings.permutations, seed)
    inside = effects_on_images(images or {}, table, settings, draws)
    effects = StudyEffects.of(asked, organs, placed, draws, settings, images=inside)
    tables = {
        "contrasts": contrast_table(effects, {}),
        "aspects": aspect_table(effects, "mm"),
        "regions": region_table(effects, "mm"),
        "detectable": detectable_table(effects, "mm"),
        "confounding": confounding_table(effects, table, "mm"),
    }
    by_path = {f"compare/{name}.tsv": table for name, table in tables.items()}
    served = SimpleNamespace(has=by_path.__contains__, frame=by_path.__getitem__)
    findings = [finding for part in contrast_results(served) for finding in part.findings]
    return Said(effects, tables, findings, list(effect_answers(served)))


def dealt(rng, count, groups="ab"):
    """Equal groups, in a random order."""
    return rng.permutation(np.resize(list(groups), count))


def with_spread(organ, factors):
    """An organ's aspects, with each scan's departure from the mean multiplied by its factor."""
    scans, middle = organ.surface.scans, organ.surface.mean.log_volume
    scans = replace(scans, shape=scans.shape * factors[:, None])
    return replace(
        organ,
        turn=organ.turn * factors[:, None],
        shape=organ.shape * factors[:, None],
        log_volume=middle + (organ.log_volume - middle) * factors,
        surface=replace(organ.surface, scans=scans),
    )
