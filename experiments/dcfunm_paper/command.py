"""`dcfunm-paper [targets] [snakemake options]`: the workflow, writing into the current folder."""

import os
import sys
from pathlib import Path

from dcfunm_paper.locations import SNAKEFILE

_USAGE = """usage: dcfunm-paper --cores N [targets] [snakemake options] [--config key=value ...]

Regenerates the paper's tables and figures in the current folder. With -n it only lists the jobs,
and `snakemake --help` has all other options."""


def main() -> None:
    """Hand over to Snakemake."""
    words = sys.argv[1:]
    if {"-h", "--help"} & set(words):
        from dcfunm_paper.planning.messages import overview  # loads all experiments

        print(f"{_USAGE}\n\n{overview()}")
        return
    # `--config` swallows the words after it, so targets are moved in front.
    targets = _targets_after_config(words)
    rest = [word for k, word in enumerate(words) if k not in targets]
    command = [sys.executable, "-m", "snakemake", *(words[k] for k in targets), *rest]
    if Path("config.yaml").is_file() and not {"--configfile", "--configfiles"} & set(words):
        command += ["--configfile", "config.yaml"]
    os.execv(sys.executable, [*command, "--snakefile", str(SNAKEFILE)])


def _targets_after_config(words: list[str]) -> list[int]:
    positions, option = [], None
    for k, word in enumerate(words):
        if word.startswith("-"):
            option = word
        elif option in ("--config", "-C") and "=" not in word:
            positions.append(k)
    return positions
