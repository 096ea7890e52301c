"""A folder in which the workflow runs at a tiny size."""

import csv
import json
import os
import subprocess
import sys

import yaml

from preloaded import SLEEPING_BLAS, run_preloaded

SIZES = {"sizes": [200], "leaf_size": 100}
ALL_CORES, ONE_CORE = ("--cores", "8"), ("--cores", "1")
TINY = {
    "timing": {"repeats": 1, "race_seconds": 0},
    **dict.fromkeys(["table1", "table2", "table3", "table4", "figure8", "updates"], SIZES),
    "table5": {"graphs": ["minnesota", "power"], "dense_up_to": 0},
    "table6": {"graphs": ["nopoly"], "lags": [1]},
    "table7": {"sizes": [512, 1024], "dense_up_to": 512},
    "figure1": {"size": 128},
    "figure2": {"groups": 60, "leaf_size": 150},
    "figure5": {"size": 128},
    "figure6": {"size": 256, "block_size": 24},
    "figure7": {"size": 256},
}


class Project:
    """A folder in which `dcfunm-paper` runs, without network or graphs.

    Unless it `starts_afresh`, a run is forked from a process that has loaded the workflow.
    """

    def __init__(self, folder, starts_afresh=False):
        self.folder, self.starts_afresh = folder, starts_afresh
        self.environment = {k: v for k, v in os.environ.items() if k != "DCFUNM_SUITESPARSE_DIR"}
        self.environment |= SLEEPING_BLAS
        self.configure()

    def configure(self, **settings):
        config = {"scale": "quick", "offline": True, "quick": TINY, **settings}
        (self.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def start(self, *words, cores=ALL_CORES):
        command = [sys.executable, "-c", "from dcfunm_paper.command import main; main()"]
        return subprocess.Popen(
            [*command, *cores, *words],
            cwd=self.folder,
            env=self.environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def run(self, *words, succeeds=True, cores=ONE_CORE):
        if self.starts_afresh:
            process = self.start(*words, cores=cores)
            output, status = process.communicate()[0], process.returncode
        else:
            status, output = run_preloaded([*cores, *words], self.folder, self.environment)
        assert (status == 0) == succeeds, output
        return output

    def table(self, name):
        with (self.folder / f"results/{name}.csv").open() as file:
            return list(csv.DictReader(file))

    def record(self, name):
        return json.loads((self.folder / f"results/records/{name}.json").read_text())

    def stamps(self):
        records = self.folder / "results/records"
        return {
            str(f.relative_to(records))[:-5]: f.stat().st_mtime_ns for f in records.rglob("*.json")
        }

    def rerun(self, *words, **options):
        """The cells that run."""
        before = self.stamps()
        self.run(*words, **options)
        return {name for name, stamp in self.stamps().items() if stamp != before.get(name)}
