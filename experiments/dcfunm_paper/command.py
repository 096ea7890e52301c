"""`dcfunm-paper [targets] [snakemake options]`: the workflow, writing into the current folder."""

import os
import sys
from itertools import pairwise
from pathlib import Path

from dcfunm_paper.locations import ROOT, SNAKEFILE

_USAGE = """usage: dcfunm-paper --cores N [targets] [snakemake options] [--config key=value ...]

Regenerates the paper's tables and figures in the current folder. With -n it only lists the jobs,
and `snakemake --help` has all other options."""


def main() -> None:
    """Hand over to Snakemake."""
    words = _with_bundled_profile(sys.argv[1:])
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


def _with_bundled_profile(words: list[str]) -> list[str]:
    """`--profile profiles/slurm` means the one in the package, unless this folder has its own."""
    found = list(words)
    for k, (option, folder) in enumerate(pairwise(words), start=1):
        if option == "--profile" and not Path(folder).exists() and (ROOT / folder).is_dir():
            found[k] = str(ROOT / folder)
    return found


def _targets_after_config(words: list[str]) -> list[int]:
    positions, option = [], None
    for k, word in enumerate(words):
        if word.startswith("-"):
            option = word
        elif option in ("--config", "-C") and "=" not in word:
            positions.append(k)
    return positions
