"""Figure 7: the blocks that adaptive splitting chooses."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import as_matrix, draw_rectangles, look_of, panels


def plot(numbers: Numbers) -> Figure:
    """The blocks are large where the entries decay slowly."""
    figure, (left, right) = panels(2, 3.0)
    size, error = numbers.summary("size"), numbers.summary("error")
    draw_rectangles(
        left, numbers.rectangles("a", "nonzeros"), color=look_of("splitting")["color"], lw=0.1
    )
    as_matrix(left, size, f"(a) Nonzeros of the output; error {error:.1e}")
    tiles = numbers.rectangles("b", "log10")
    image = draw_rectangles(right, tiles, cmap="cividis", edgecolor="face", lw=0.1, rasterized=True)
    image.set_array(numbers.of("b", "log10", "value")[0])
    as_matrix(right, size, r"(b) Entries of $\sqrt{A_3}$")
    figure.colorbar(image, shrink=0.8, label=r"$\log_{10}$ of the largest modulus in a tile")
    return figure
