"""The evolving map beside the stress–strain curve, as an animated GIF."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.files.text import PathLike
from np_material.microstructure.evolution.growth import Growth
from np_material.plot.growth import draw_keys, remarks
from np_material.plot.microstructure import draw_map
from np_material.plot.orientation import grain_colours
from np_material.plot.style import COLORS, FAINT, Sheet, panel_at, rendered, writing
from np_material.point.components import NAMES

MOST_FRAMES = 40
_FRAME, _LAST_FRAME = 120, 1500  # ms


def animate(growth: Growth, strain: Floats, stress: Floats, path: PathLike) -> None:
    """Write a GIF, given the (T, 3, 3) strain and stress at the times of `growth`."""
    if Path(path).suffix.lower() != ".gif":
        raise ValueError(f"{path}: the name of an animation must end in .gif")
    with writing(path) as target:
        target.write_bytes(gif(growth, strain, stress))


def gif(growth: Growth, strain: Floats, stress: Floats) -> bytes:
    """The content of that file."""
    first, *others = _frames(growth, strain, stress)
    durations, file = [_FRAME] * len(others) + [_LAST_FRAME], io.BytesIO()
    first.save(file, "gif", save_all=True, append_images=others, duration=durations, loop=0)
    return file.getvalue()


def _frames(growth: Growth, strain: Floats, stress: Floats) -> Iterator[Image.Image]:
    fig = Sheet(figsize=(9.6, 4.3))
    curve, grains = panel_at(fig, 0.85, 0.85, 3.2, 3.1), panel_at(fig, 4.95, 0.85, 3.1, 3.1)
    draw_keys(fig, growth, 8.2, 3.6)
    fig.text(0.02, 0.02, " ".join(remarks(growth)), size=7, color="0.3")

    # The component that does the most work; an anneal, which does none, is shown over time.
    rows, columns = np.transpose(mandel.PAIRS)
    stress, strain = 1e3 * stress[:, rows, columns], 100 * strain[:, rows, columns]
    work = abs(stress).max(axis=0) * np.ptp(strain, axis=0)
    k = int(work.argmax())
    x, xlabel = strain[:, k], f"strain {NAMES[k]} (%)"
    if work[k] < 1e-6:
        k, x, xlabel = int(abs(stress).max(axis=0).argmax()), growth.time, "time (s)"
    y = stress[:, k].round(6)
    curve.plot(x, y, color=FAINT)
    (done,) = curve.plot([], [], "o-", color=COLORS[0], markevery=[-1])
    curve.set(xlabel=xlabel, ylabel=f"stress {NAMES[k]} (MPa)")

    colour = grain_colours(growth.micro)[0]
    for row in np.unique(np.linspace(0, len(x) - 1, MOST_FRAMES).round().astype(int)):
        done.set_data(x[: row + 1], y[: row + 1])
        for image in grains.images:
            image.remove()
        draw_map(grains, growth.image(row), colour)
        grains.set_title(f"{growth.time[row]:.4g} s")
        yield rendered(fig, 90).quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
