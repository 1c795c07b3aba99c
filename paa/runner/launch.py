"""Run Snakemake on the shipped workflow, in a study's folder."""

import os
import re
import shlex
import sys
from argparse import Namespace
from pathlib import Path

from paa.atomic import PARTIAL_PREFIX
from paa.errors import INTERRUPTED, PaaError
from paa.results.record import OUTDATED, set_aside
from paa.runner.job import SHOWS_FAULTS
from paa.runner.ledger import has_records, start_afresh
from paa.runner.lock import sole_run
from paa.runner.outcome import failed_logs, failure, summary
from paa.study.config import CONFIG_PATH

SNAKEMAKE_OUTPUT = "--snakemake-output"


def run(study: Path, options: list[str]) -> int:
    """Run the study in the folder `study`, and return an exit status.

    `options` are Snakemake's options and targets. The status is 0 for success, 1 for a failure,
    and 130 after Ctrl-C.
    """
    if not (study / CONFIG_PATH).is_file():
        raise PaaError(f"{study / CONFIG_PATH} does not exist. Start with `paa init {study}`.")
    try:
        return 0 if _succeeds(study.resolve(), options) else 1
    except KeyboardInterrupt:
        command = shlex.join(["paa", "run", str(study), *_without_forcing(options)])
        print(f"\nInterrupted. Finished work is kept; to resume, run: {command}", file=sys.stderr)
        return INTERRUPTED


def _succeeds(study: Path, options: list[str]) -> bool:
    # Snakemake takes a second to import, which `paa run --help` need not wait for.
    from snakemake.cli import args_to_api
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from paa.runner import progress
    from paa.runner.cluster import prepare_slurm
    from paa.runner.milestones import watching
    from paa.runner.options import only_pretends, parse_options

    parser, asked = parse_options(study, [word for word in options if word != SNAKEMAKE_OUTPUT])
    recorded = has_records(study, asked)
    asked.forceall |= (study / "results").is_dir() and not recorded
    # Snakemake's own lock takes braces in the study's path for a wildcard. `sole_run` locks too.
    asked.nolock |= "{" in str(study)
    if asked.dryrun and re.search(r"\{[^A-Za-z]", str(study)):
        raise PaaError(
            f"{study}: Snakemake cannot make a dry run in a path with braces. Rename it."
        )
    if asked.dryrun:
        return args_to_api(asked, parser)
    _require_writable(study)
    if only_pretends(asked):
        with sole_run(study, unlocking=asked.unlock):
            return args_to_api(asked, parser)

    shows_progress = SNAKEMAKE_OUTPUT not in options and not _chooses_output(asked)
    if shows_progress:
        LoggerPluginRegistry().register_plugin("paa", progress)
        asked.logger = ["paa"]
    os.environ[SHOWS_FAULTS] = "yes" if shows_progress else ""
    cluster = prepare_slurm(asked)

    def clear_leftovers() -> None:
        results = study / "results"
        for leftover in [*results.rglob(f"{PARTIAL_PREFIX}*"), *failed_logs(results)]:
            leftover.unlink()
        if not recorded:
            start_afresh(study, asked)

    with (
        sole_run(study, unlocking=asked.unlock),
        watching(cluster.announce, clear_leftovers) as seen,
    ):
        try:
            succeeded = args_to_api(asked, parser)
        except SystemExit:  # The config or the sample sheet was refused, so it has changed.
            if not seen.workflow_started:
                set_aside(study / "results", [study / "results/report.html"])
            raise
    if seen.interrupted:
        raise KeyboardInterrupt
    if seen.workflow_started and succeeded:
        _print_outcome(study, asked)
    elif seen.workflow_started:
        # If no job started, any failed step's log is from an earlier run.
        logs = failed_logs(study / "results") if seen.jobs_started else []
        log_handler = progress.LogHandler.latest if shows_progress else None
        stopped, errors = (log_handler.failed_logs, log_handler.errors) if log_handler else ({}, [])
        for message in failure(study, logs, stopped, errors):
            print(f"\n{message}", file=sys.stderr)
    return succeeded


def _require_writable(study: Path) -> None:
    places = [study / ".snakemake", study / "results", *study.glob("results/**/*")]
    for path in [path for path in places if path.exists()] or [study]:
        if not os.access(path, os.W_OK) and OUTDATED not in path.relative_to(study).parts:
            raise PaaError(
                f"{path} is read-only, and a run writes there. Allow writing, as with "
                f"`chmod -R u+w {path}`, or run a copy of the study."
            )


def _without_forcing(options: list[str]) -> list[str]:
    """The options that resume a run: without those that would make it redo finished work."""
    kept, option = [], ""
    for word in options:
        if word.startswith("-"):
            option = word.partition("=")[0]
        if option not in ("--forcerun", "-R") and word not in ("--forceall", "-F", "--force", "-f"):
            kept.append(word)
    return kept


def _chooses_output(asked: Namespace) -> bool:
    """Whether the user has said what Snakemake should print, in place of our progress bars."""
    more = asked.verbose or asked.printshellcmds or asked.debug_dag
    return bool(more or asked.logger or asked.quiet is not None)


def _print_outcome(study: Path, asked: Namespace) -> None:
    if asked.until or asked.omit_from or asked.allowed_rules:
        return  # The targets may not have been made.
    targets = asked.targets or ["all"]
    if "paper" in targets:
        print(f"\nThe paper's figures: {study / 'results/paper/index.html'}")
    if "all" in targets and (study / "results/report.html").is_file():
        print("", *summary(study), sep="\n")
