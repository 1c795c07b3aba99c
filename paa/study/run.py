"""`paa run`: Snakemake on the shipped workflow, in a study's folder."""

import json
import re
import sys
from pathlib import Path

from paa.atomic import PARTIAL_PREFIX
from paa.errors import PaaError
from paa.io.config import CONFIG_PATH
from paa.io.resources import WORKFLOW
from paa.study.job import FAULT_MARK
from paa.study.lock import sole_run

PROFILES = WORKFLOW / "profiles"
# After these options the report may be out of date, so no verdict is printed.
NO_WHOLE_RUN = re.compile(
    r"until|omit_from|allowed_rules|touch|unlock|report|lint|(detailed_)?summary|list_\w+|"
    r"(d3)?dag|(rule|file)graph|cleanup_metadata|delete_\w+_output|print_compilation"
)


def run(study: Path, options: list[str]) -> int:
    """Pass `options` on to Snakemake, and return its exit status."""
    from snakemake.cli import args_to_api, parse_args

    if not (study / CONFIG_PATH).is_file():
        raise PaaError(f"{study / CONFIG_PATH} does not exist. Start with `paa init {study}`.")
    study = study.resolve()
    results = study / "results"
    place = ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(study)]
    arguments = [*place, "--rerun-incomplete", *_with_nested_keys(_with_profile_paths(options))]
    asked = parse_args(arguments)[1]
    if asked.cores is None and asked.jobs is None and asked.executor in (None, "local"):
        arguments[:0] = ["--cores", "all"]
    if results.is_dir() and not any((study / ".snakemake/metadata").glob("*")):
        # Without its records, Snakemake cannot see changed settings, scans or code.
        arguments[:0] = ["--forceall"]
    if asked.dryrun:
        return int(not args_to_api(*reversed(parse_args(arguments))))

    with sole_run(study, unlocking=asked.unlock):
        for leftover in [*results.rglob(f"{PARTIAL_PREFIX}*"), *_failed_logs(results)]:
            leftover.unlink()
        succeeded = args_to_api(*reversed(parse_args(arguments)))
    if not succeeded:
        for message in dict.fromkeys(log.read_text("utf-8") for log in _failed_logs(results)):
            print(f"\n{message}", end="", file=sys.stderr)
    elif not any(given and NO_WHOLE_RUN.fullmatch(name) for name, given in vars(asked).items()):
        _print_outcome(results, asked.targets)
    return int(not succeeded)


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
        if option in ("--config", "-C") and (match := re.fullmatch(r"(\w+)\.(\w+)=(.*)", word)):
            section, key, value = match.groups()
            word = f"{section}={json.dumps({key: value})}"
        words.append(word)
    return words


def _failed_logs(results: Path) -> list[Path]:
    logs = sorted((results / "logs").rglob("*.log"))
    return [log for log in logs if log.read_bytes().startswith(FAULT_MARK.encode())]


def _print_outcome(results: Path, targets: list[str] | None) -> None:
    if "paper" in (targets or []):
        print(f"\nThe paper's figures: {results / 'paper/index.html'}")
    if (not targets or "all" in targets) and (results / "report.html").is_file():
        verdict = json.loads((results / "lopo/verdict.json").read_text("utf-8"))
        simulated = json.loads((results / "provenance.json").read_text("utf-8"))["simulated"]
        print(f"\n{'Simulated data. ' * simulated}{verdict['sentence']}")
        print(f"Report: {results / 'report.html'}")
