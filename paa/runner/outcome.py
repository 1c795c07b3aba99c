"""What a run says at its end."""

from collections.abc import Iterator
from pathlib import Path

from paa.runner.job import FAULT_MARK
from paa.words import counted

MOST_FAILURES = 5
MOST_LINES_OF_FINDINGS = 24


def summary(study: Path) -> Iterator[str]:
    """The lines that end a successful run: scans used, warnings, findings and the report's path."""
    # A run that fails, or makes one small target, need not wait for these imports.
    from paa.report.topics.listing import answers
    from paa.report.topics.trust.places import matching_sentences
    from paa.report.words.answers import closing_lines
    from paa.report.words.cautions import cautions
    from paa.results.finished import Study
    from paa.words import some

    results = Study(study)
    checks = results.frame("qc/scans.tsv")
    used, bad = checks[checks.status != "bad"], checks[checks.status == "bad"]
    left_out = f"{len(bad)} ({some(list(bad.patient + '/' + bad.scan))})" if len(bad) else "none"
    scans, patients = counted(len(used), "scan"), counted(used.patient.nunique(), "patient")
    counts = f"Used {scans} of {patients}; excluded {left_out}."
    yield f"Simulated data. {counts}" if results.provenance["simulated"] else counts
    yield from matching_sentences(results, results.organs)
    yield from (f"warning: {caution}" for caution in cautions(results))
    yield from closing_lines(list(answers(results)), MOST_LINES_OF_FINDINGS)
    yield results.verdict["sentence"]
    yield f"Report: {results.folder / 'report.html'}"


def failed_logs(results: Path) -> list[Path]:
    """The logs of the steps that ended with a fault."""
    logs = sorted([*results.glob("logs/**/*.log"), *results.glob("organs/*/logs/**/*.log")])
    return [log for log in logs if log.read_bytes().startswith(FAULT_MARK.encode())]


def failure(
    study: Path, logs: list[Path], stopped: dict[str, str], errors: list[str]
) -> Iterator[str]:
    """A message for each step that failed, with its log and the cause.

    `logs` are those in which a step recorded a cause. If there are none, as when a job was killed,
    the messages come from what Snakemake saw: `stopped` maps the log of each failed job to its
    rule, and `errors` are Snakemake's own messages.
    """
    causes = {log.read_text("utf-8").rstrip(): log for log in logs}
    for cause, log in list(causes.items())[:MOST_FAILURES]:
        step = log.stem if log.parent.name == "logs" else log.parent.name
        yield f"The step {step} failed. Its log is {log}\n{cause}"
    if causes:
        return
    for name, rule in list(stopped.items())[:MOST_FAILURES]:
        yield f"The step {rule} ended early, perhaps out of memory or time. Log: {study / name}"
    yield from list(dict.fromkeys(errors))[:MOST_FAILURES]
    if runs := sorted((study / ".snakemake/log").glob("*.log")):
        yield f"Snakemake's full log is {runs[-1]}"
