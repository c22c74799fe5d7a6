"""`run`, `merge`, `export`, `analyse` and `compare`."""

import sys
from argparse import Namespace
from datetime import timedelta
from typing import Any

from workbench import study
from workbench.cli.output import print_json
from workbench.errors import InputError, WorkbenchError
from workbench.markup import counted, facts_text
from workbench.study.designs import load_design
from workbench.study.notebooks import notebook_path
from workbench.study.runner.calibrated import with_calibrated_solvers
from workbench.study.runner.forecast import forecast
from workbench.study.runner.run import worker_count
from workbench.study.runner.shards import shard_of
from workbench.study.specification.instances import Instance, units_of
from workbench.study.specification.study_file import Specification
from workbench.study.store import merging
from workbench.study.store.folder import output_folder


def run(options: Namespace) -> None:
    if options.dry_run:
        _dry_run(options)
        return
    report = not options.no_report and options.shard is None
    where = {"jobs": options.jobs, "scheduler": options.scheduler, "keep_runs": options.keep_runs}
    where |= {"report": not options.no_report, "shard": options.shard}
    results = study.run_study(options.study, options.out, options.set, **where)
    failed = [part for part in (results, results.confirmation) if part and len(part.failed)]
    error = failed[0].failure_message() if failed else None
    if options.json:
        print_json(
            _outcome(results, report, options.shard is None) | ({"error": error} if error else {})
        )
    else:
        if report and (summary := results.folder / "summary.txt").is_file():
            print(summary.read_text(encoding="utf-8"))
        print(f"Results: {results.folder / 'results.csv'}", flush=True)
        if report:
            print(f"Report:  {results.folder / 'report.html'}", flush=True)
    if error:
        raise WorkbenchError(error)


def _outcome(results: study.StudyResults, report: bool, is_whole: bool) -> dict[str, Any]:
    facts = {
        "runs": len(results.table),
        "failed": len(results.failed),
        "results": str(results.folder / "results.csv"),
        "report": str(results.folder / "report.html") if report else None,
    }
    if not is_whole:
        return facts | {"recommended": {}, "withdrawn": [], "effects": {}}
    return facts | {
        "recommended": results.verdicts.recommended,
        "withdrawn": [
            {"setting": results.verdicts.columns_of(levels), "reason": reason}
            for levels, reason in results.verdicts.recommendation.withdrawn
        ],
        "effects": results.verdicts.effects,
    }


def _dry_run(options: Namespace) -> None:
    design = with_calibrated_solvers(load_design(options.study, options.set))
    specification = design.study
    if not options.no_report:
        notebook_path(design)
    plan = design.plan()
    shard = shard_of(options.shard, design)
    folder = output_folder(specification, options.out, shard)
    expected = forecast(design, plan, folder, options.keep_runs, shard)
    workers = worker_count(plan, options.jobs)
    hedge = "at least" if expected.at_least else "at most" if design.is_adaptive else "about"
    duration = timedelta(seconds=round(expected.seconds / workers))
    shape = (len(plan.instances), design.most_settings(plan), specification.head.replications)
    facts = {
        "study": specification.head.name,
        "design": "{} instances x {} settings x {} replications".format(*shape),
        "runs": f"up to {expected.runs}" if design.is_adaptive else expected.runs,
        "already stored": expected.stored,
        "to run": expected.runs - expected.stored,
        "expected time": f"{hedge} {duration} with {workers} jobs, before the report",
        "folder": folder,
    }
    if shared := _shared_graphs(specification, plan.instances):
        facts["independent units"] = f'{shared}; [report] independent = "instance" counts each'
    if plan.fresh and not shard:
        facts["then"] = f"a confirmation on {counted(len(plan.fresh), 'fresh instance')}"
        if shared := _shared_graphs(specification, plan.fresh):
            facts["then"] = f"{facts['then']}, which count as {shared}"
    if not options.json:
        print(facts_text(facts), *expected.repeats, sep="\n", flush=True)
    if failures := expected.failures:
        raise WorkbenchError(f"{len(failures)} trial runs failed; the first: {failures[0]}")
    if options.json:
        print_json(
            {"runs": expected.runs, "stored": expected.stored, "seconds": duration.total_seconds()}
        )


def _shared_graphs(study: Specification, instances: list[Instance]) -> str:
    """Say how many graphs the tests will count, if those are fewer than the instances."""
    units = len(set(units_of(study, instances)))
    return counted(units, "graph") if units < len(instances) else ""


def merge(options: Namespace) -> None:
    finished, runs = merging.merge(options.folders, options.out)
    print(f"{options.out} holds {finished:,} of the study's {runs:,} runs.")
    print(f'Next, for any missing runs and the report: workbench run STUDY --out "{options.out}"')


def export(options: Namespace) -> None:
    from workbench.study.export import package

    omissions = package.export(options.folder, options.out)
    print(f"Package: {options.out}", f"Rerun:   {package.COMMAND}", sep="\n")
    for text in omissions:
        print(f"Not included: {text}")


def analyse(options: Namespace) -> None:
    if options.test and not options.compare:
        raise InputError("--test needs --compare, which names the factor whose levels are compared")
    options.test = options.test or "duncan"
    skipped = ("handler", "json", "table", "response", "factors")
    given = {name: value for name, value in vars(options).items() if name not in skipped}
    analysis = study.analyse(options.table, options.response, options.factors, **given)
    if options.json:
        print_json(analysis.to_dict())
    else:
        print(analysis)
    if options.out:
        print(f"Report: {options.out.resolve() / 'report.html'}", file=sys.stderr)


def compare(options: Namespace) -> None:
    given = {
        name: value for name, value in vars(options).items() if name not in ("handler", "json")
    }
    comparison = study.compare(**given)
    if options.json:
        print_json(comparison.to_dict())
    else:
        print(comparison)
    if options.out:
        print(f"Report: {options.out.resolve() / 'report.html'}", file=sys.stderr)
