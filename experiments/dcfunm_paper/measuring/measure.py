"""The job of one cell: build its problem, time its method, and write its record."""

import argparse
import json
import signal
import textwrap
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median
from typing import Any, ParamSpec, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from dcfunm.errors import ConvergenceWarning
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.runtime.machine import available_memory
from dcfunm.runtime.parallel import pool, threaded_blas, worker_count
from dcfunm_paper.launching.ending import end_job
from dcfunm_paper.launching.supervisor import exit_code_of_crash, kill_descendants
from dcfunm_paper.measuring.accuracy import distance, error_of_products, estimated_error
from dcfunm_paper.measuring.cell import Cell, FailedError, RefusedError
from dcfunm_paper.measuring.environment import environment, granted_threads, peak_memory
from dcfunm_paper.measuring.load import Usage, is_disturbed, load
from dcfunm_paper.measuring.probes import PROBES, Products, probed
from dcfunm_paper.measuring.problem import Problem, UnavailableError
from dcfunm_paper.measuring.ranks import rank_at_tolerance, stored_rank
from dcfunm_paper.measuring.records import Record, write_record
from dcfunm_paper.measuring.references import load_reference, save_reference
from dcfunm_paper.measuring.timing import limited, prepared, problem_of, timed_runs

P = ParamSpec("P")
T = TypeVar("T")

# What a job holds beside its cell.
_TERMS = "references", "memory_limit"
_LONGEST_REASON = 200


def measure(
    cell: Cell,
    *,
    threads: int,
    timing: Mapping[str, float],
    references: Sequence[str] = (),
    give_up: Callable[[], None],
    memory_limit: float = np.inf,
) -> tuple[Record, object]:
    """What the record says of the run, and the result; None if the cell did not run."""
    if cell.problem is None:
        with threaded_blas():
            details = cell.runner(cell.size, cell.seed, **cell.parameters)
        return {"status": "ok", "peak_memory": peak_memory(), "details": details}, None
    try:
        problem = problem_of(cell)
    except UnavailableError as error:
        return {"status": "unavailable", "reason": str(error)}, None
    needed, free = cell.bytes_needed, min(available_memory(), memory_limit)
    if needed > free:
        reason = f"needs {needed / 1e9:.3g} GB of memory, but may use {free / 1e9:.3g} GB"
        return {"status": "skipped", "reason": reason, "memory_needed": needed}, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call = _within_limit(prepared, cell, give_up)(cell, problem)
            caught.clear()
            run = _within_limit(call.run, cell, give_up)
            if cell.timed:
                outcome, runs = timed_runs(run, threads, reset=call.reset, **timing)
            else:
                outcome, runs = run(), []
            peak = peak_memory()
            outcome = _within_limit(call.accept, cell, give_up)(outcome)
        except RefusedError as error:
            return {"status": "refused", "reason": str(error)}, None
        except (Exception, SystemExit) as error:
            if not cell.time_limit:  # a fault in the paper's cells is ours, and stops the run
                raise
            traceback.print_exc()
            return {"status": "failed", "reason": _described(error)}, None
    record: Record = {"status": "ok", **_timing(runs, threads), "peak_memory": peak}
    record["warnings"] = sorted(
        {str(w.message) for w in caught if w.category is ConvergenceWarning}
    )
    for warning in caught:
        print(f"{warning.category.__name__}: {warning.message}")
    value = problem.finish(outcome.value) if problem.finish else outcome.value
    details = dict(outcome.details)
    record["dense_fallbacks"] = details.pop("dense_fallbacks", 0)
    if cell.sample:
        details["sample"] = value[: cell.sample].tolist()
    with np.errstate(all="ignore"):
        quality = {} if value is None else _quality(value, cell, problem, references)
    if not all(np.isfinite(quality.get(key) or 0) for key in ("error", "error_estimate")):
        return {"status": "failed", "reason": "its error is not finite"}, None
    return record | quality | {"details": details}, value


def _within_limit(step: Callable[P, T], cell: Cell, give_up: Callable[[], None]) -> Callable[P, T]:
    return limited(step, cell.time_limit, give_up) if cell.time_limit else step


def _described(error: BaseException) -> str:
    """In one line. The log has the traceback."""
    if isinstance(error, FailedError):
        return str(error)
    words = " ".join(f"it raised {type(error).__name__}: {error}".split()).removesuffix(":")
    return textwrap.shorten(words, _LONGEST_REASON, placeholder=" ...")


def _timing(runs: Sequence[Usage], threads: int) -> Record:
    if not runs:
        return {"time": None, "times": []}
    return {
        "time": median(run.wall for run in runs),
        "times": [run.wall for run in runs],
        "processor_time": median(run.processor for run in runs),
        "load": round(load(runs), 2),
        "disturbed": is_disturbed(runs, threads),
    }


def _quality(value: Any, cell: Cell, problem: Problem, references: Sequence[str]) -> Record:
    facts: Record = {"error": None, "error_estimate": estimated_error(value, problem)}
    if isinstance(value, HSSMatrix):
        facts["stored_rank"] = stored_rank(value)
        facts["rank"] = rank_at_tolerance(value)
        facts["basis_rank"] = value.rank
    if hasattr(value, "nbytes"):
        facts["result_bytes"] = int(value.nbytes)
    elif hasattr(value, "indptr"):
        facts["result_bytes"] = value.data.nbytes + value.indices.nbytes + value.indptr.nbytes
    for file in references:
        if (reference := load_reference(file)) is None:
            continue
        label = Path(file).stem
        if label == PROBES:
            probes = probed(value, problem.matrix, str(cell.parameters["wanted"]))
            facts["error_estimate"] = distance(probes, reference)[1]
        elif isinstance(value, Products):
            facts["error_estimate"] = error_of_products(value, reference)
        else:
            facts["distance"], facts["error"] = distance(value, reference)
        return facts | {"reference": label}
    return facts


@dataclass(frozen=True)
class Job:
    """A cell with its `terms` for `measure`, and the files for its record and its value."""

    cell: Cell
    terms: Mapping[str, Any]
    threads: int
    record_file: str
    value_file: str | None

    def run(self) -> None:
        """Measure the cell, and write its files."""
        if self.cell.user_code:  # it gets threaded BLAS, as in the user's own script
            with threadpool_limits(self.threads):
                self.finish(*self._measured(self.threads))
            kill_descendants()
        else:
            with pool(self.threads):
                self.finish(*self._measured(worker_count()))

    def run_supervised(self) -> None:
        """The same in a process of its own, whose crash is recorded as the cell's outcome."""
        code = exit_code_of_crash(self.run)
        if code == -signal.SIGALRM:
            self._finish_as_stopped()
        elif code is not None:
            self.finish({"status": "failed", "reason": _described_crash(code)})

    def finish(self, facts: Record, value: object = None) -> None:
        """Write the files."""
        if self.value_file:
            with threaded_blas():
                save_reference(self.value_file, value, compress=not self.cell.source)
        circumstances = {"date": date.today().isoformat(), "threads": self.threads, **environment()}
        write_record(self.record_file, self.cell.identity | facts | circumstances)
        print({key: value for key, value in facts.items() if key != "details"}, flush=True)

    def _measured(self, threads: int) -> tuple[Record, object]:
        return measure(self.cell, threads=threads, give_up=self._give_up, **self.terms)

    def _give_up(self) -> None:
        self._finish_as_stopped()
        kill_descendants()
        end_job(0)  # no thread can interrupt another

    def _finish_as_stopped(self) -> None:
        reason = f"it took over time_limit = {self.cell.time_limit:g} s"
        self.finish({"status": "stopped", "reason": reason})


def _described_crash(exit_code: int) -> str:
    if exit_code >= 0:
        return f"it ended the process with the exit status {exit_code}"
    if exit_code == -signal.SIGKILL:
        return "it was killed, perhaps for lack of memory"
    return f"it crashed: {signal.strsignal(-exit_code)}"


def main() -> None:
    """Run the job that `Plan.job` describes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=json.loads)
    parser.add_argument("record")
    parser.add_argument("value", nargs="?", help="where to keep the result for other cells")
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--timing", type=json.loads, default={"seconds": 0, "repeats": 1})
    arguments = parser.parse_args()
    terms = {key: arguments.job.pop(key) for key in _TERMS if key in arguments.job}
    cell = Cell.from_json(arguments.job)
    threads = granted_threads(cell.threads or arguments.threads)
    job = Job(
        cell, terms | {"timing": arguments.timing}, threads, arguments.record, arguments.value
    )
    print(f"{cell.name} on {threads} threads", flush=True)
    if cell.time_limit:
        job.run_supervised()
    else:
        job.run()


if __name__ == "__main__":
    main()
