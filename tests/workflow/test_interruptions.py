"""A run that is killed resumes, and leaves no process behind."""

import os
import signal
import time

import psutil
import pytest

from project import ALL_CORES


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes(project, blow):
    def started_cells():
        """A cell's log stays empty until it runs."""
        return sum(log.stat().st_size > 0 for log in project.folder.glob("results/logs/**/*.log"))

    process = project.start("table7")
    while not started_cells() > len(project.stamps()) > 1:
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, blow)
    assert "Traceback" not in process.communicate()[0]
    finished = set(project.stamps())
    repeated = project.rerun("table7", cores=ALL_CORES) & finished
    assert len(repeated) <= 1  # a cell may have ended before Snakemake took note
    assert len(project.table("table7")) == 2


@pytest.mark.parametrize("has_servers", [True, False])
def test_no_cell_outlives_snakemake(project, tmp_path_factory, has_servers):
    # A socket's path may be no longer than about 100 characters.
    temporary = tmp_path_factory.mktemp("t") / ("t" if has_servers else "t" * 120)
    temporary.mkdir()
    project.environment["TMPDIR"] = str(temporary)
    (project.folder / "m.txt").write_text("".join(f"{k} {k + 1}\n" for k in range(8000)))
    process = project.start(
        "table_m", "--config", "matrices={m: {path: m.txt, function: exp, only: [dense]}}"
    )
    while not (project.folder / "results/logs/table_m/dense.log").exists():
        assert process.poll() is None
        time.sleep(0.01)
    time.sleep(3)
    descendants = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    for _ in range(100):
        time.sleep(0.1)
        if not (survivors := [own for own in descendants if is_at_work(own)]):
            break
    process.stdout.close()
    assert descendants
    assert not survivors
    assert not list(temporary.glob("dcfunm-*"))


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
