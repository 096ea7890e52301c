"""The job that draws one figure from its CSV file."""

import sys
from importlib import import_module
from pathlib import Path

import matplotlib

from dcfunm.files import written_atomically
from dcfunm_paper.figures.numbers import Numbers
from dcfunm_paper.figures.style import STYLE


def main() -> None:
    """The arguments are the figure's name, its CSV file and the images to write."""
    name, numbers, *images = sys.argv[1:]
    with matplotlib.rc_context(STYLE):
        figure = import_module(f"dcfunm_paper.figures.{name}").plot(Numbers(numbers))
        for image in images:
            with written_atomically(image) as file:
                figure.savefig(file, format=Path(image).suffix[1:])


if __name__ == "__main__":
    main()
