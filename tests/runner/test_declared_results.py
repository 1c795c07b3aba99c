"""Every file that a rule writes is declared. An undeclared one is never made again once removed."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pytest

from paa.resources import WORKFLOW
from tests.release.store_study import write_scan
from tests.support.balls import write_egg_study
from tests.support.studies import paa, write_config, write_sheet, write_study

RULES = "".join(file.read_text() for file in (WORKFLOW / "rules").glob("*.smk"))


def declared_outputs(study):
    """The rule of each output that has been made, from Snakemake's own records."""
    records = study / ".snakemake/metadata"
    return {
        study / base64.urlsafe_b64decode(file.name).decode(): json.loads(file.read_text())["rule"]
        for file in records.iterdir()
    }


def undeclared_files(study):
    """The files under results/ that are neither declared, nor in a declared folder, nor logs.

    Each scan's model and picture are kept from run to run if unchanged, so they cannot be outputs.
    The declared table of checks lists them instead.
    """
    declared, undeclared = declared_outputs(study), []
    for file in filter(Path.is_file, (study / "results").rglob("*")):
        folders = file.relative_to(study).parts
        if "logs" in folders or declared.keys() & {file, *file.parents}:
            continue
        if file.parents[1].name == "mreps":
            listing = file.parents[2] / "qc/scans.tsv"
        elif file.parents[1].name == "pictures":
            listing = file.parents[2] / "scans.tsv"
        else:
            listing = None
        if not (listing and f"{file.parent.name}/{file.name}" in listing.read_text()):
            undeclared.append(file)
    return undeclared


def study_of_two_organs(study):
    random = np.random.default_rng(0)
    for patient in "ab":
        write_scan(study / f"{patient}.nii.gz", np.ones(3), 0, random)
    write_config(study, organs={"bone": {"label": 1}, "gland": {"label": 2}}, simulated=True)
    write_sheet(study, [{"patient": patient, "path": f"../{patient}.nii.gz"} for patient in "ab"])
    paa("run", study, "results/qc/scans.tsv", "--cores", 1)
    return study


def study_of_questions(study):
    compare = {"covariates": ["group"], "classify": ["group"], "raters": "rater"}
    config = {"compare": compare | {"permutations": 99}, "normative": {"where": {"group": "x"}}}
    rows = write_study(study, patients=[f"p{n}" for n in range(20)], scans=2, **config)
    for row in rows:
        row |= {"group": "xy"[int(row["patient"][1:]) % 2], "rater": f"r{row['scan']}"}
    write_sheet(study, rows)
    targets = ["compare/aspects", "compare/classification", "compare/agreement", "normative/scans"]
    paa("run", study, *(f"results/{name}.tsv" for name in targets), "--cores", 1)
    return study


def study_of_images(study):
    compare = {"covariates": ["age"], "cluster": "family", "permutations": 99}
    rows = write_egg_study(study, images={"seen": {}}, compare=compare)
    write_sheet(study, [row | {"seen": row["path"], "family": row["patient"]} for row in rows])
    paa("run", study, "results/images", "results/normative/everyone.npz", "--cores", 1)
    return study


@pytest.mark.slow
def test_every_rule_declares_all_that_it_writes(finished, tmp_path):
    studies = [finished, study_of_two_organs(tmp_path / "a"), study_of_questions(tmp_path / "b")]
    studies.append(study_of_images(tmp_path / "c"))
    assert [file for study in studies for file in undeclared_files(study)] == []
    # The rule for the paper takes a minute, and is given only its declared folder to write to.
    ran = {"paper"} | {rule for study in studies for rule in declared_outputs(study).values()}
    assert ran == set(re.findall(r"^(?:use rule step as|checkpoint) (\w+)", RULES, re.M))

    # Snakemake remakes a missing file only if the default target asks for that very file.
    plan = paa("run", studies[2], "--dry-run")
    wanted = re.search(r"^rule all:\n +input: (.*)", plan, re.M)[1].split(", ")
    outputs = ", ".join(re.findall(r"^ +output: (.*)", plan, re.M)).split(", ")
    outputs += [file.relative_to(studies[2]).as_posix() for file in declared_outputs(studies[2])]
    assert set(outputs) - set(wanted) == set()
