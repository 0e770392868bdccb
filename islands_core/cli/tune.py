"""islands tune."""

import json
import math
import statistics
from argparse import Namespace
from pathlib import Path
from typing import Any

from islands_core.cli.terminal import aligned, printable
from islands_core.errors import InputError, say
from islands_core.processes import available_cores
from islands_core.report.tuning.wording import answer_frame, parameters_frame, scenario_lines
from islands_core.text import counted
from islands_core.tuning.irace.keys import KEYS
from islands_core.tuning.irace.scenario import read_irace
from islands_core.tuning.programs.answer import Answer
from islands_core.tuning.programs.runner import RunError, line_to_paste
from islands_core.tuning.programs.scenario import Limits, Scenario
from islands_core.tuning.programs.trial_runs import trial_runs

_USUAL_FILES = [Path("scenario.txt"), Path("tuning.yaml")]


def _source(options: Namespace) -> Path | None:
    """irace's options can make up a scenario without a file."""
    if options.file and options.scenario:
        raise InputError("name the scenario once, with or without --scenario")
    named: Path | None = options.file or options.scenario
    if named and not named.is_dir():
        return named
    for path in (named / name if named else name for name in _USUAL_FILES):
        if path.exists():
            return path
    if named or not options.irace_keys:
        raise InputError(
            f"{named or 'this folder'} has no scenario.txt or tuning.yaml. Name a file, or write "
            f"one with `islands init --tuning`"
        )
    return None


def _scenario(source: Path | None, options: Namespace, output: Path) -> Scenario:
    limits = {key: value for key in Limits._fields if (value := getattr(options, key)) is not None}
    if "cores" in limits:
        limits["cores"] = available_cores() if options.cores == "all" else max(options.cores, 1)
    if source is None or source.suffix.lower() not in (".yaml", ".yml"):
        return read_irace(source, limits, dict(options.irace_keys), output)
    if options.irace_keys:
        raise InputError(f"{KEYS[options.irace_keys[0][0]].option} is only for irace's scenarios")
    from islands_core.tuning_file.reader import read_tuning_file

    return read_tuning_file(source, limits, output)


def _duration(seconds: float) -> str:
    unit, size = ("h", 3600) if seconds > 5400 else ("min", 60) if seconds > 90 else ("s", 1)
    return f"{seconds / size:,.0f} {unit}"


def _check(scenario: Scenario, as_json: bool) -> None:
    def show(*lines: str) -> None:
        (say if as_json else print)(printable("\n".join(lines)))

    frame, limits = parameters_frame(scenario), scenario.limits
    show(*aligned(frame), "", *scenario_lines(scenario), "", "Trial runs:")
    trials: list[dict[str, Any]] = []
    for call, outcome in trial_runs(scenario):
        line, cost, seconds = line_to_paste(scenario, call), outcome["score"], outcome["seconds"]
        show(f"  {line}", f"    cost {cost:.10g}, in {seconds:.2g} s")
        if "warning" in outcome:
            show(f"    standard error: {outcome['warning']}")
        cost = cost if math.isfinite(cost) else None
        trials.append({"command": line, "setting": call.setting, "cost": cost, "seconds": seconds})
    show("", "The scenario works.")
    if limits.runs:
        total = limits.runs * statistics.fmean(trial["seconds"] for trial in trials) / limits.cores
        show(f"At this pace, its {counted(limits.runs, 'run')} take about {_duration(total)}.")
    elif not limits.max_time:
        show("It has no budget, so tune it with --runs.")
    if as_json:
        print(json.dumps({"parameters": frame.to_dict("records"), "trials": trials}))


def _as_text(answer: Answer) -> str:
    lines = [f"Best setting after {counted(answer.made, 'run')}:", ""]
    lines += [*aligned(answer_frame(answer)), ""]
    lines += ["As arguments:", f"  {answer.arguments(answer.result.best)}"]
    lines += ["One run of it:", f"  {answer.command}", ""]
    return "\n".join(
        [*lines, *answer.gain_lines(), *answer.parameter_lines(), *answer.trouble_lines()]
    )


def _tune(scenario: Scenario, folder: Path, options: Namespace) -> None:
    # Matplotlib and Optuna are slow to import, and an error in a file should come at once.
    from islands_core.report.tuning.sections import require_no_report, write_report
    from islands_core.tuning.programs.session import JOURNAL, tune_scenario

    if not (scenario.limits.runs or scenario.limits.max_time):
        raise InputError(f"{scenario.source} has no budget; add maxExperiments, or give --runs")
    if folder.is_dir() and not (folder / JOURNAL).exists():
        require_no_report(folder)
    kept = f"The finished runs are kept in {folder}, and the same command resumes the tuning."
    try:
        answer = tune_scenario(scenario, folder, options.on_change, not options.quiet)
    except KeyboardInterrupt:
        say(kept)
        raise
    except RunError as error:
        skip = "With `--on-error skip`, a failed run loses and the tuning goes on."
        raise InputError(f"{error}\n{kept}\n{skip}") from None
    print(json.dumps(answer.as_json()) if options.json else printable(_as_text(answer)), flush=True)
    write_report(answer, folder)
    say(f"Report: {folder / 'index.html'}")


def main(options: Namespace) -> None:
    try:
        source = _source(options)
        folder = options.directory or Path("tunings", source.stem if source else "scenario")
        scenario = _scenario(source, options, folder)
        for note in scenario.notes:
            say(printable(f"Note: {note}"))
        if options.check:
            _check(scenario, options.json)
        else:
            _tune(scenario, folder, options)
    except InputError as error:
        raise InputError(printable(str(error))) from None
