"""Small studies on disk, and running the real command on them."""

import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import yaml

from paa.io.sreps.spoke_table import write_scans_table
from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort

PAA = [sys.executable, "-m", "paa"]
SPACE = {
    "align": "translation",
    "scaling": "commensurate",
    "features": ["position", "length", "direction"],
    "spokes": ["up", "down", "crest"],
}
METHODS = {
    "pga": {},
    "paa": {"circles": "ratio", "estimator": "robust"},
    "auto": {"circles": "auto", "estimator": "robust"},
}


def simulated_cohort(patients=4, scans=5):
    names = [(f"p{patient}", f"s{scan}") for patient in range(patients) for scan in range(scans)]
    return Cohort(*np.array(names).T, Spokes.stack([simulate_prostate(*key) for key in names]))


def write_patient(study, file, patient, scans=4, seed=0):
    (study / "data").mkdir(parents=True, exist_ok=True)
    keys = [(patient, f"{scan:02}") for scan in range(scans)]
    write_scans_table(study / "data" / file, {key: simulate_prostate(*key, seed) for key in keys})
    return [{"patient": patient, "scan": scan, "path": f"../data/{file}"} for _, scan in keys]


def write_config(study, **config):
    (study / "config").mkdir(parents=True, exist_ok=True)
    (study / "config/config.yaml").write_text(yaml.safe_dump(config))


def write_sheet(study, rows):
    (study / "config").mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(study / "config/samples.tsv", sep="\t", index=False)


def write_study(study, patients=("a", "b"), scans=4, **config):
    rows = [r for i, p in enumerate(patients) for r in write_patient(study, f"{i}.tsv", p, scans)]
    write_config(study, **{"simulated": True, "report": {"modes": 1}} | config)
    write_sheet(study, rows)
    return rows


def paa(*arguments, succeeds=True, env=None):
    done = subprocess.run(
        [*PAA, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | (env or {}),
        timeout=900,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def jobs_in(output):
    """The number of jobs of each rule, from Snakemake's own table."""
    table = output.partition("Job stats:")[2].partition("total")[0]
    return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", table, re.M) if rule != "all"}


def table(path):
    text = {"patient": str, "scan": str}
    return pd.read_csv(path, sep="\t", dtype=text)


def tables_of(study):
    results = study / "results"
    return {str(p.relative_to(results)): p.read_bytes() for p in sorted(results.rglob("*.tsv"))}
