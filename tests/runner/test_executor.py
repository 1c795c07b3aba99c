"""Local jobs in long-lived workers, on a small workflow whose step reports where it ran."""

import json
import os
import tempfile

from tests.conftest import ROOT
from tests.support.studies import paa, write_config

SNAKEFILE = """
rule look:
    output: seen="{name}.json"
    log: "{name}.log"
    resources: tmpdir=lambda wildcards: f"{config['scratch']}/{wildcards.name}"
    params: step={"function": "tests.runner.test_executor:look", "parameters": {}}
    script: config["script"]
"""


def look(files, given):
    facts = {
        "process": os.getpid(),
        "tmpdir": tempfile.gettempdir(),
        "left over": os.environ.get("LEFT_BY_A_JOB"),
        "threads": os.environ["OPENBLAS_NUM_THREADS"],
    }
    os.environ["LEFT_BY_A_JOB"] = "yes"
    files.seen.write_text(json.dumps(facts))


def test_jobs_share_a_process_but_each_has_its_own_environment(tmp_path):
    write_config(tmp_path)
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    paa(
        *["run", tmp_path, "a.json", "b.json", "--cores", 1, "--snakefile", tmp_path / "Snakefile"],
        *["--config", f"scratch={tmp_path}", f"script={ROOT / 'workflow/scripts/step.py'}"],
        env={"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "4"},
    )
    a, b = (json.loads((tmp_path / f"{name}.json").read_text()) for name in "ab")
    assert a["process"] == b["process"]
    assert [a["tmpdir"], b["tmpdir"]] == [str(tmp_path / "a"), str(tmp_path / "b")]
    assert a["left over"] is b["left over"] is None
    assert a["threads"] == "1"
