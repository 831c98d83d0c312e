"""Pictures of the domain pattern: the colour is the domain type, the arrows are P."""
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.quiver import Quiver

from page import plain, png_of
from quantities import prefixed, quantity
from raster import rasterize
from results import Array, Frame, Json, read_grains, read_mesh

# Okabe and Ito's colours, which stay apart for colour-blind eyes: up, down, right, left, towards the viewer and away.
COLOURS = ["#D55E00", "#0072B2", "#F0E442", "#009E73", "#CC79A7", "#56B4E9"]
OTHER_MATERIAL = "#b9bec7"
PIXELS, ARROWS = 150_000, 170


def directions_of(device: Json) -> list[tuple[str, Array, str]]:
    """Label, unit vector and colour of each direction. A 3D device is seen along y, with z up."""
    axes = [(1, 1), (1, -1), (0, 1), (0, -1), (2, 1), (2, -1)]
    if device["dimension"] == 3:
        axes = [(2, 1), (2, -1), (0, 1), (0, -1), (1, -1), (1, 1)]
    return [
        (f"{'+' if sign > 0 else '−'}{'xyz'[axis]} {arrow}", sign * np.eye(3)[axis], colour)
        for (axis, sign), arrow, colour in list(zip(axes, "↑↓→←⊙⊗", COLOURS))[: 2 * device["polarization_components"]]
    ]


class Canvas:
    """Samples a run's frames on a grid of pixels; in 3D, on the cut through the middle of y."""

    def __init__(self, folder: Path, device: Json) -> None:
        mesh = read_mesh(folder)
        self.device, self.directions = device, directions_of(device)
        self.axes = [0, device["dimension"] - 1]
        self.factor, self.unit = prefixed(np.ptp(mesh.coordinates, axis=0), "m")
        points = mesh.coordinates[:, self.axes] * self.factor
        self.lower, self.upper = points.min(axis=0), points.max(axis=0)
        size = self.upper - self.lower
        self.aspect = float(np.clip(size[1] / size[0], 0.12, 2))
        columns = round((PIXELS / self.aspect) ** 0.5)
        counts = np.array([columns, round(columns * self.aspect)])
        self.x, self.y = np.meshgrid(
            *(self.lower[i] + size[i] * (np.arange(counts[i]) + 0.5) / counts[i] for i in range(2))
        )
        places = (points - self.lower) / size * counts - 0.5
        if device["dimension"] == 3:
            depth = mesh.coordinates[:, 1]
            places = np.column_stack([places, ((depth - depth.min()) / np.ptp(depth) - 0.5001) * columns])
        raster = rasterize(places[mesh.simplices], (counts[1], counts[0]))
        self.inside, self.weights = raster.simplex >= 0, raster.weights
        self.cells, self.corners = mesh.cell_of_simplex[raster.simplex], mesh.simplices[raster.simplex]
        self.grains = read_grains(folder)[self.cells] * self.inside
        spacing = max(2, round((PIXELS / ARROWS) ** 0.5))
        self.sparse = (slice(spacing // 2, None, spacing),) * 2
        self.spacing = spacing / columns

    def sample(self, frame: Frame) -> tuple[Array, Array]:
        """The colour of each pixel, paler where P is weak, and P as a share of its scale."""
        nodal = frame.read("polarization") / self.device["polarization_scale"]
        polar = (frame.read("domain_type")[self.cells] >= 0) & self.inside
        polarization = np.einsum("rck,rcki->rci", self.weights, nodal[self.corners]) * polar[..., None]
        along = np.maximum(polarization @ np.array([direction for _, direction, _ in self.directions]).T, 0)
        # Domains that are not along the axes get a mixture of the colours beside them.
        mixture = (
            along == along.max(axis=-1, keepdims=True) if self.device["domains_along_axes"] else along ** 2 + 1e-30
        )
        hues = (
            mixture
            / mixture.sum(axis=-1, keepdims=True)
            @ np.array([to_rgb(colour) for _, _, colour in self.directions])
        )
        colours = 1 - np.clip(np.linalg.norm(polarization, axis=-1) / 0.5, 0, 1)[..., None] * (1 - hues)
        colours[self.inside & ~polar] = to_rgb(OTHER_MATERIAL)
        for axis in (0, 1):
            colours[(np.diff(self.grains, axis=axis, prepend=0) != 0) & polar] = 0.1
        return np.clip(colours, 0, 1), polarization

    def draw(self, axes: Axes, frame: Frame, title: str) -> tuple[AxesImage, Quiver]:
        colours, polarization = self.sample(frame)
        image = axes.imshow(
            colours,
            origin="lower",
            interpolation="antialiased",
            aspect="auto",
            extent=(self.lower[0], self.upper[0], self.lower[1], self.upper[1]),
        )
        arrows = axes.quiver(
            self.x[self.sparse],
            self.y[self.sparse],
            *self.arrow_components(polarization),
            pivot="middle",
            color="#101010",
            alpha=0.7,
            scale_units="width",
            scale=1.5 / self.spacing,
            width=0.055 * self.spacing,
            minlength=0,
        )
        self.draw_electrodes(axes)
        axes.set_box_aspect(self.aspect)
        axes.set(xlabel=f"x ({self.unit})", ylabel=f"{'xyz'[self.axes[1]]} ({self.unit})")
        axes.set_title(plain(title), fontsize=10, loc="left", pad=18)
        axes.grid(False)
        return image, arrows

    def arrow_components(self, polarization: Array) -> tuple[Array, Array]:
        return polarization[self.sparse][..., 0], polarization[self.sparse][..., self.axes[1]]

    def draw_electrodes(self, axes: Axes) -> None:
        for electrode in self.device["electrodes"]:
            lower, upper = (np.array(electrode[end])[self.axes] * self.factor for end in ("lower", "upper"))
            if np.min(upper - lower) > 1e-6 * np.max(self.upper - self.lower):
                continue
            axes.plot(
                *zip(lower, upper),
                color="#101010",
                linewidth=3.5,
                solid_capstyle="butt",
                clip_on=False,
                scalex=False,
                scaley=False,
            )
            if np.isclose(lower[1], self.upper[1]):
                axes.annotate(
                    plain(electrode["name"]),
                    (lower + upper) / 2,
                    xytext=(0, 4),
                    ha="center",
                    textcoords="offset points",
                    annotation_clip=False,
                )


def add_legend(figure: Figure, canvas: Canvas) -> None:
    figure.get_layout_engine().set(rect=(0, 0.36 / figure.get_figheight(), 1, 1 - 0.36 / figure.get_figheight()))
    handles = [Patch(color=colour, label="P along " + label) for label, _, colour in canvas.directions]
    figure.legend(handles=handles, loc="lower center", ncol=len(handles), columnspacing=1, handlelength=1.2)


def gallery(panels: list[tuple[Canvas, Frame, str]]) -> Figure:
    aspect = max(canvas.aspect for canvas, _, _ in panels)
    columns = min(len(panels), 2 if aspect < 0.7 else 4)
    shown = len(panels)
    rows = -(-shown // columns)
    figure, grid = plt.subplots(
        rows, columns, squeeze=False, figsize=(9.4, 0.4 + rows * (min(4.0, (9.4 / columns - 0.7) * aspect) + 1.0))
    )
    for axes, (canvas, frame, title) in zip(grid.flat, panels):
        canvas.draw(axes, frame, title.replace(", ", "\n", 1) if columns > 2 else title)
    for axes in grid.flat[shown:]:
        axes.remove()
    add_legend(figure, panels[0][0])
    return figure


def movie(canvas: Canvas, frames: list[Frame], captions: list[str]) -> list[bytes]:
    figure, axes = plt.subplots(figsize=(8.4, min(4.0, 7.6 * canvas.aspect) + 1.4), dpi=90)
    image, arrows = canvas.draw(axes, frames[0], captions[0])
    add_legend(figure, canvas)
    pictures = []
    for frame, caption in zip(frames, captions):
        colours, polarization = canvas.sample(frame)
        image.set_data(colours)
        arrows.set_UVC(*canvas.arrow_components(polarization))
        axes.set_title(plain(f"t = {quantity(frame.time, 's')}{caption}"), fontsize=10, loc="left", pad=18)
        pictures.append(png_of(figure))
        figure.set_layout_engine("none")  # keeps the axes still
    plt.close(figure)
    return pictures
