"""Snakemake on the shipped workflow, in a study's folder."""

import json
import os
import re
import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from paa.atomic import PARTIAL_PREFIX
from paa.errors import PaaError
from paa.resources import WORKFLOW
from paa.runner.cluster import prepare_slurm
from paa.runner.job import SHOWS_FAULTS
from paa.runner.ledger import has_records, start_afresh
from paa.runner.lock import sole_run
from paa.runner.outcome import failed_logs, failure, summary
from paa.runner.worker import serving
from paa.study.config import CONFIG_PATH

PROFILES = WORKFLOW / "profiles"
OWN_OUTPUT = "--snakemake-output"
RUNS_NO_STEP = re.compile(
    r"dryrun|touch|unlock|report|lint|(detailed_)?summary|list_\w+|(d3)?dag|(rule|file)graph|"
    r"cleanup_metadata|delete_\w+_output|print_compilation"
)
RUNS_SOME_STEPS = re.compile("until|omit_from|allowed_rules")
CHOOSES_OUTPUT = re.compile("logger|verbose|quiet|printshellcmds|debug_dag")


def run(study: Path, options: list[str]) -> int:
    """Pass `options` on to Snakemake, and return its exit status."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from paa.runner import progress

    if not (study / CONFIG_PATH).is_file():
        raise PaaError(f"{study / CONFIG_PATH} does not exist. Start with `paa init {study}`.")
    study = study.resolve()
    results = study / "results"
    passed = _with_nested_keys(_with_profile_paths([o for o in options if o != OWN_OUTPUT]))
    place = ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(study)]
    parser, asked = parse_args([*place, "--rerun-incomplete", *passed])
    if asked.cores is None and asked.jobs is None and asked.executor in (None, "local"):
        parser, asked = parse_args(["--cores", "all", *place, "--rerun-incomplete", *passed])
    recorded = has_records(study, asked)
    asked.forceall |= results.is_dir() and not recorded
    if asked.dryrun:
        return int(not args_to_api(asked, parser))
    runs = asked.report_after_run or not _given(asked, RUNS_NO_STEP)
    shown = runs and OWN_OUTPUT not in options and not _given(asked, CHOOSES_OUTPUT)
    if runs and (note := prepare_slurm(asked)):
        print(note, flush=True)
    if shown:
        LoggerPluginRegistry().register_plugin("paa", progress)
        asked.logger = ["paa"]
    os.environ[SHOWS_FAULTS] = "yes" if shown else ""
    with sole_run(study, unlocking=asked.unlock):
        for leftover in [*results.rglob(f"{PARTIAL_PREFIX}*"), *failed_logs(results)]:
            leftover.unlink()
        if runs and not recorded:
            start_afresh(study, asked)
        own_python = not (
            asked.software_deployment_method or asked.use_conda or asked.use_apptainer
        )
        forks = (
            runs and own_python and asked.executor in (None, "local") and sys.platform == "linux"
        )
        with serving(study) if forks else nullcontext():
            succeeded = args_to_api(asked, parser)
    if not succeeded:
        seen = progress.LogHandler.latest if shown else None
        for message in failure(study, *((seen.failed_logs, seen.errors) if seen else ({}, []))):
            print(f"\n{message}", file=sys.stderr)
    elif runs and not _given(asked, RUNS_SOME_STEPS):
        _print_outcome(study, asked.targets or ["all"])
    return int(not succeeded)


def _given(asked: Namespace, options: re.Pattern[str]) -> bool:
    return any(value and options.fullmatch(name) for name, value in vars(asked).items())


def _with_profile_paths(options: list[str]) -> list[str]:
    """Replace a shipped profile's name by its folder. `./slurm` is a folder of the user's."""
    words = [w for o in options for w in (o.split("=", 1) if o.startswith("--profile=") else [o])]
    shipped = {folder.name: str(folder) for folder in PROFILES.iterdir()}
    return [
        shipped.get(word, word) if before == "--profile" else word
        for before, word in zip(["", *words], words, strict=False)
    ]


def _with_nested_keys(options: list[str]) -> list[str]:
    """`--config circles.rule=blend` in the form that Snakemake takes."""
    words, option = [], ""
    for word in options:
        option = word if word.startswith("-") else option
        if option in ("--config", "-C") and word != option:
            if not (match := re.fullmatch(r"([A-Za-z_][\w-]*)((?:\.[^.=]+)*)=(.*)", word, re.S)):
                raise PaaError(f"--config takes KEY=VALUE, such as circles.rule=blend, not {word}.")
            section, keys, value = match.groups()
            for key in keys.split(".")[:0:-1]:
                value = {key: value}
            word = f"{section}={json.dumps(value)}" if keys else word
        words.append(word)
    return words


def _print_outcome(study: Path, targets: list[str]) -> None:
    if "paper" in targets:
        print(f"\nThe paper's figures: {study / 'results/paper/index.html'}")
    if "all" in targets and (study / "results/report.html").is_file():
        print("", *summary(study), sep="\n")
