"""Pictures of the domain pattern: the colour is the domain type, the arrows are P."""
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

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
from results import Array, Frame, Json, first_mesh, read_array, read_mesh

# Okabe and Ito's colours, which stay apart for colour-blind eyes: up, down, right, left, towards the viewer and away.
COLOURS = ["#D55E00", "#0072B2", "#F0E442", "#009E73", "#CC79A7", "#56B4E9"]
OTHER_MATERIAL = "#b9bec7"
PIXELS, ARROWS = 150_000, 170
MOST_COLUMNS = 1200  # a little more than the page is wide
CUT_SHARE = 0.5001  # of the way along y; just off the middle, where the facets of many meshes lie


def directions_of(device: Json) -> list[tuple[str, Array, str]]:
    """Label, unit vector and colour of each direction. A 3D device is seen along y, with z up."""
    axes = [(1, 1), (1, -1), (0, 1), (0, -1), (2, 1), (2, -1)]
    if device["dimension"] == 3:
        axes = [(2, 1), (2, -1), (0, 1), (0, -1), (1, -1), (1, 1)]
    return [
        (f"{'+' if sign > 0 else '−'}{'xyz'[axis]} {arrow}", sign * np.eye(3)[axis], colour)
        for (axis, sign), arrow, colour in list(zip(axes, "↑↓→←⊙⊗", COLOURS))[: 2 * device["polarization_components"]]
    ]


@dataclass
class Cover:
    """What lies under each pixel in one mesh."""

    mesh: Path
    inside: Array
    cells: Array
    corners: Array  # the nodes of a simplex
    weights: Array  # of those
    grains: Array


class Canvas:
    """Samples a run's frames on a grid of pixels; in 3D, on the cut through the middle of y."""

    def __init__(self, folder: Path, device: Json, pixels: int = PIXELS, window: Optional[Array] = None) -> None:
        """`window` has the lower and the upper corner of what is shown, in the unit of the axes; by default all."""
        coordinates = read_array(first_mesh(folder), "coordinates")
        self.device, self.directions = device, directions_of(device)
        self.axes = [0, device["dimension"] - 1]
        self.factor, self.unit = prefixed(np.ptp(coordinates, axis=0), "m")
        points = coordinates[:, self.axes] * self.factor
        self.lower: Array = points.min(axis=0) if window is None else window[0]
        self.upper: Array = points.max(axis=0) if window is None else window[1]
        self.depth = np.ptp(coordinates[:, 1])
        self.cut = coordinates[:, 1].min() + CUT_SHARE * self.depth if device["dimension"] == 3 else None
        size = self.upper - self.lower
        self.aspect = float(np.clip(size[1] / size[0], 0.12, 2))
        columns = min(round((pixels / self.aspect) ** 0.5), MOST_COLUMNS)
        self.counts = np.array([columns, round(columns * self.aspect)])
        self.x, self.y = np.meshgrid(
            *(self.lower[i] + size[i] * (np.arange(self.counts[i]) + 0.5) / self.counts[i] for i in range(2))
        )
        spacing = max(2, round((pixels / ARROWS) ** 0.5))
        self.sparse = (slice(spacing // 2, None, spacing),) * 2
        self.spacing = spacing / columns
        self.last_cover: Optional[Cover] = None

    def cover(self, frame: Frame) -> Cover:
        """It is kept for the next frame, which mostly has the same mesh."""
        if self.last_cover and self.last_cover.mesh == frame.mesh:
            return self.last_cover
        mesh = read_mesh(frame.mesh, self.cut)
        points = mesh.coordinates[:, self.axes] * self.factor
        places = (points - self.lower) / (self.upper - self.lower) * self.counts - 0.5
        if self.cut is not None:
            places = np.column_stack([places, (mesh.coordinates[:, 1] - self.cut) / self.depth * self.counts[0]])
        raster = rasterize(places[mesh.simplices], (self.counts[1], self.counts[0]))
        inside = raster.simplex >= 0
        # A pixel outside has the simplex -1, and so gets the row that is added here.
        cells = np.append(mesh.cell_of_simplex, 0)[raster.simplex]
        corners = np.pad(mesh.simplices, [(0, 1), (0, 0)])[raster.simplex]
        grains = read_array(frame.mesh, "grain")[cells] * inside
        self.last_cover = Cover(frame.mesh, inside, cells, corners, raster.weights, grains)
        return self.last_cover

    def sample(self, frame: Frame) -> tuple[Array, Array]:
        """The colour of each pixel, paler where P is weak, and P as a share of its scale."""
        cover = self.cover(frame)
        nodal = frame.read("polarization") / self.device["polarization_scale"]
        polar = (frame.read("domain_type")[cover.cells] >= 0) & cover.inside
        polarization = np.einsum("rck,rcki->rci", cover.weights, nodal[cover.corners]) * polar[..., None]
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
        colours[cover.inside & ~polar] = to_rgb(OTHER_MATERIAL)
        for axis in (0, 1):
            colours[(np.diff(cover.grains, axis=axis, prepend=0) != 0) & polar] = 0.1
        return np.clip(colours, 0, 1), polarization

    def draw(self, axes: Axes, frame: Frame, title: str) -> tuple[AxesImage, Quiver]:
        colours, polarization = self.sample(frame)
        image = self.show(axes, colours, title)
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
        return image, arrows

    def show(self, axes: Axes, colours: Array, title: str) -> AxesImage:
        image = axes.imshow(
            colours,
            origin="lower",
            interpolation="antialiased",
            aspect="auto",
            extent=(self.lower[0], self.upper[0], self.lower[1], self.upper[1]),
        )
        axes.set_box_aspect(self.aspect)
        axes.set(xlabel=f"x ({self.unit})", ylabel=f"{'xyz'[self.axes[1]]} ({self.unit})")
        axes.set_title(plain(title), fontsize=10, loc="left", pad=18)
        axes.grid(False)
        return image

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


def add_legend(figure: Figure, canvas: Canvas, strength: float = 1) -> None:
    figure.get_layout_engine().set(rect=(0, 0.36 / figure.get_figheight(), 1, 1 - 0.36 / figure.get_figheight()))
    handles = [Patch(color=colour, alpha=strength, label="P along " + label) for label, _, colour in canvas.directions]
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
