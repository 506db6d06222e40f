"""What all figures share. They are made without pyplot, so they need no display."""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from np_material.files.text import PathLike

# Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
FAINT = "#b0b0b0"


class Sheet(Figure):
    """A figure that a notebook shows, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        return png(self)


def figure(
    rows: int = 1, columns: int = 1, panel: tuple[float, float] = (4.4, 3.4), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as `pyplot.subplots` returns them; `panel` is in inches."""
    fig = Sheet(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
    axes = fig.subplots(rows, columns, **options)
    for ax in fig.axes:
        _styled(ax)
    return fig, axes


def panel_at(fig: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes at a place in inches. Fixed places draw in a third of the time of a computed layout."""
    across, up = fig.get_size_inches()
    return _styled(fig.add_axes((left / across, bottom / up, width / across, height / up)))


def panels(count: int, columns: int, panel: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """A figure of axes in rows, with fixed room for their labels; `panel` is in inches."""
    (width, height), rows = panel, -(-count // columns)
    fig = Sheet(figsize=(width * columns, height * rows))
    corners = ((width * (k % columns), height * (rows - 1 - k // columns)) for k in range(count))
    return fig, [panel_at(fig, x + 0.9, y + 0.55, width - 1.1, height - 0.8) for x, y in corners]


def _styled(ax: Axes) -> Axes:
    ax.set_prop_cycle(color=COLORS)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def length_unit(typical: float) -> tuple[float, str]:
    """The factor from µm to the unit that suits a length, and that unit."""
    return (1e3, "nm") if typical < 0.5 else (1.0, "µm")


def rendered(fig: Figure, dpi: int = 110) -> Image.Image:
    """A figure's pixels."""
    canvas, before = fig.canvas, fig.dpi
    try:
        fig.dpi = dpi
        pixels, size = FigureCanvasAgg(fig).print_to_buffer()
    finally:
        fig.dpi = before
        fig.set_canvas(canvas)
    return Image.frombuffer("RGBA", size, pixels).convert("RGB")


def png(fig: Figure, dpi: int = 110) -> bytes:
    """A figure as the content of a PNG file, sooner than `savefig` gives it."""
    file = io.BytesIO()
    rendered(fig, dpi).save(file, "png", compress_level=2, dpi=(dpi, dpi))
    return file.getvalue()


def axes_or_new(ax: Axes | None, panel: tuple[float, float]) -> tuple[Figure, Axes]:
    """The caller's axes with their figure, or else new ones."""
    if ax is None:
        return figure(panel=panel)
    whole = ax.figure.figure  # the axes may lie in a subfigure
    assert isinstance(whole, Figure)
    return whole, ax


def literal(text: object) -> str:
    """A user's text as a label: no $ starts a formula, and no leading _ hides it from a legend."""
    label = str(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


@contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """Make a file's folder, and give a failure to write it a plain message."""
    path = Path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield path
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG):  # a full disk is not the caller's mistake
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise ValueError(f"{path}: cannot be written ({error.strerror})") from None


def save(fig: Figure, path: PathLike, dpi: int = 110) -> Path:
    """Write a figure, in the format of the path's suffix."""
    with writing(path) as target:
        fig.savefig(target, dpi=dpi)
    return target
