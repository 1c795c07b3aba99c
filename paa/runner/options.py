"""From the options of `paa run` to Snakemake's parsed arguments."""

import json
import os
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from snakemake.cli import parse_args
from snakemake.settings.enums import RerunTrigger
from snakemake.utils import available_cpu_count
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from paa.errors import PaaError
from paa.resources import WORKFLOW
from paa.runner import executor

PROFILES = WORKFLOW / "profiles"


def parse_options(study: Path, options: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's parser, and the arguments that run the shipped workflow in the folder `study`.

    What the user sets, in `options` or in a profile, wins over the defaults that are chosen here.
    """
    words = [
        *["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(study)],
        # Snakemake would take any folder named default, or profiles/default, for a profile.
        *["--workflow-profile", "none"],
        "--rerun-incomplete",
        *_with_nested_keys(_with_profile_paths(options)),
    ]
    parser, asked = parse_args(words)
    unset = {action.dest for action, _ in _defaults_in_use(parser)}
    if "rerun_triggers" in unset:
        # Each rule has a hash of its code among its parameters. Snakemake's own trigger goes by
        # the date of the rules' script, so it would refit every study after any reinstall.
        asked.rerun_triggers = set(RerunTrigger) - {RerunTrigger.CODE}
    if "scheduler" in unset:
        asked.scheduler = "greedy"  # The default starts a solver for each job, to no gain here.
    if asked.executor in (None, "local"):
        _tune_local_run(asked, unset)
    return parser, asked


def only_pretends(asked: Namespace) -> bool:
    """Whether Snakemake's executor will just list the jobs, or touch their outputs."""
    does = ExecutorPluginRegistry().get_plugin(asked.executor or "local").common_settings
    return asked.dryrun or asked.touch or does.dryrun_exec or does.touch_exec


def _defaults_in_use(parser: ArgumentParser) -> list:
    """An (action, value) pair for each option that neither the command line nor a profile set."""
    sources = parser.get_source_to_settings_dict()  # type: ignore[attr-defined]
    return list(sources.get("defaults", {}).values())


def _tune_local_run(asked: Namespace, unset: set[str]) -> None:
    """Use all cores, and keep Snakemake's work for each job small, however many are waiting."""
    if asked.cores is None and asked.jobs is None:
        asked.cores = available_cpu_count()
    if "max_jobs_per_timespan" in unset:
        # With any limit, each job that ends adds a timer that wakes the scheduler every second.
        asked.max_jobs_per_timespan = None
    if asked.scheduler_subsample is None and not asked.prioritize:
        # Otherwise the needs of all waiting jobs are worked out again whenever one job ends.
        asked.scheduler_subsample = asked.cores or asked.jobs
    deployed = asked.use_conda or asked.use_apptainer or asked.use_envmodules
    if os.name == "posix" and not (deployed or asked.software_deployment_method):
        ExecutorPluginRegistry().register_plugin("paa", executor)
        asked.executor = "paa"


def _with_profile_paths(options: list[str]) -> list[str]:
    """Replace a shipped profile's name, here or in SNAKEMAKE_PROFILE, by its folder.

    `./slurm` is a folder of the user's.
    """
    shipped = {folder.name: str(folder) for folder in PROFILES.iterdir()}
    words: list[str] = []
    for option in options:
        for word in option.split("=", 1) if option.startswith("--profile=") else [option]:
            words.append(shipped.get(word, word) if words[-1:] == ["--profile"] else word)
    # Snakemake ignores the variable once the command line names a profile.
    if "--profile" not in words and (folder := shipped.get(os.getenv("SNAKEMAKE_PROFILE", ""))):
        return ["--profile", folder, *words]
    return words


def _with_nested_keys(options: list[str]) -> list[str]:
    """Rewrite `--config circles.rule=blend` as Snakemake takes it: `circles={"rule": "blend"}`."""
    words, option = [], ""
    for word in options:
        if word.startswith("-"):
            option = word
        elif option in ("--config", "-C"):
            if not (match := re.fullmatch(r"([A-Za-z_][\w-]*)((?:\.[^.=]+)*)=(.*)", word, re.S)):
                raise PaaError(f"--config takes KEY=VALUE, such as circles.rule=blend, not {word}.")
            section, keys, value = match.groups()
            for key in reversed(keys.split(".")[1:]):
                value = {key: value}
            if keys:
                word = f"{section}={json.dumps(value)}"
        words.append(word)
    return words
