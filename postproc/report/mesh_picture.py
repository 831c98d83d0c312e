"""The section on a mesh that adapts: its elements with the walls in them, and its unknowns over time.

The elements are found pixel by pixel, like the domains, so a cut through a 3D mesh is drawn as a 2D mesh is. The pieces
into which a frame cuts some elements are not shown.
"""
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from curves import line_plot
from domain_pictures import Canvas, add_legend
from page import Page
from quantities import quantity
from results import Array, Frame, History, Json, list_frames, read_array

PIXELS = 450_000  # a little more than the page shows, which smooths the lines
LEAST_ELEMENT_PIXELS = 8  # smaller elements merge with their own edges, and get a close-up
CLOSE_UP_ELEMENTS = np.array([64, 24])  # across and up
DOMAIN_STRENGTH = 0.35  # of the domains' colours, which lie behind the edges
EDGE_COLOUR, WALL_COLOUR = "#4a5160", "#c4001a"


@dataclass
class MeshView:
    canvas: Canvas
    colours: Array  # per pixel, as are the next two
    sizes: Array  # of the element, in the unit of the axes; infinite outside the mesh
    on_wall: Array


def borders(labels: Array, within: Array) -> Array:
    """The pixels whose label is not that of the pixel below or to the left, where both are `within`."""
    found = np.zeros(labels.shape, bool)
    found[1:] |= (labels[1:] != labels[:-1]) & within[1:] & within[:-1]
    found[:, 1:] |= (labels[:, 1:] != labels[:, :-1]) & within[:, 1:] & within[:, :-1]
    return found


def find_walls(polarization: Array, types: Array, grains: Array) -> Array:
    """A cell has one domain type, but a wall runs through it. So each pixel takes the type whose mean P fits best."""
    on_wall = np.zeros(types.shape, bool)
    for grain in np.unique(grains[types > 0]):
        within = (types >= 0) & (grains == grain)  # also the unpolarized cells in the core of a wall
        values, own_types = polarization[within], types[within]
        means = np.array([values[own_types == kind].mean(axis=0) for kind in np.unique(own_types[own_types > 0])])
        labels = np.zeros(types.shape, int)
        labels[within] = np.argmax(values @ means.T / np.maximum(np.linalg.norm(means, axis=1), 1e-30), axis=1)
        on_wall |= borders(labels, within)
    return on_wall


def view_mesh(canvas: Canvas, frame: Frame) -> MeshView:
    cover = canvas.cover(frame)
    domains, polarization = canvas.sample(frame)
    types = np.where(cover.inside, frame.read("domain_type")[cover.cells], -1)
    on_wall = find_walls(polarization, types, cover.grains)
    on_wall[:-1] |= on_wall[1:]  # twice as thick as an edge
    on_wall[:, :-1] |= on_wall[:, 1:]
    elements = np.where(cover.inside, read_array(frame.mesh, "element")[cover.cells], -1)
    colours = 1 - DOMAIN_STRENGTH * (1 - domains)
    colours[borders(elements, np.ones_like(cover.inside))] = to_rgb(EDGE_COLOUR)
    colours[on_wall] = to_rgb(WALL_COLOUR)
    sizes = np.where(cover.inside, read_array(frame.mesh, "element_size")[cover.cells] * canvas.factor, np.inf)
    return MeshView(canvas, colours, sizes, on_wall)


def size_to_show(view: MeshView) -> float:
    """That of the elements at the walls, or without any walls the least. Those at an electrode's edge are smaller."""
    return float(np.median(view.sizes[view.on_wall]) if view.on_wall.any() else view.sizes.min())


def close_up_window(whole: MeshView) -> Array:
    """Around the place with the most walls, or without any, with the most of the finest elements."""
    canvas, finest = whole.canvas, size_to_show(whole)
    size = np.minimum(CLOSE_UP_ELEMENTS * finest, canvas.upper - canvas.lower)
    marked = whole.on_wall if whole.on_wall.any() else whole.sizes <= finest
    points = np.column_stack([canvas.x[marked], canvas.y[marked]])
    _, tile, counts = np.unique((points - canvas.lower) // size, axis=0, return_inverse=True, return_counts=True)
    crowd = points[tile.ravel() == counts.argmax()]
    centre = crowd[np.linalg.norm(crowd - crowd.mean(axis=0), axis=1).argmin()]
    lower = np.clip(centre - size / 2, canvas.lower, canvas.upper - size)
    return np.array([lower, lower + size])


def mesh_figure(folder: Path, device: Json, frame: Frame) -> Figure:
    canvas = Canvas(folder, device, PIXELS)
    views = [view_mesh(canvas, frame)]
    pixel = np.max((canvas.upper - canvas.lower) / canvas.counts)
    if size_to_show(views[0]) < LEAST_ELEMENT_PIXELS * pixel:
        views.append(view_mesh(Canvas(folder, device, PIXELS, close_up_window(views[0])), frame))
    heights = [min(4.6, 8.7 * view.canvas.aspect) for view in views]
    size = (9.4, 0.4 + sum(heights) + len(views))
    figure, grid = plt.subplots(len(views), squeeze=False, figsize=size, gridspec_kw={"height_ratios": heights})
    for axes, view, title in zip(grid.flat, views, [f"t = {quantity(frame.time, 's')}", "The part in the box"]):
        view.canvas.show(axes, view.colours, title)
    canvas.draw_electrodes(grid[0, 0])
    for close in (view.canvas for view in views[1:]):
        grid[0, 0].add_patch(Rectangle(close.lower, *(close.upper - close.lower), fill=False, linewidth=1.8))
    add_legend(figure, canvas, DOMAIN_STRENGTH)
    return figure


def add_mesh(page: Page, device: Json, history: History) -> None:
    page.heading("The mesh")
    for frame in list_frames(page.folder)[-1:]:
        sizes = read_array(frame.mesh, "element_size")
        page.figure(
            "mesh",
            mesh_figure(page.folder, device, frame),
            f"The {read_array(frame.mesh, 'element').max() + 1} elements of the last frame, from "
            f"{quantity(float(sizes.min()), 'm', 3)} to {quantity(float(sizes.max()), 'm', 3)} in size. "
            "Red: the domain walls." + " A cut through the middle of y." * (device["dimension"] == 3),
        )
    figure = line_plot(history["time"], ("time", "s"), {"unknowns": history["unknowns"]}, ("unknowns", ""))
    figure.axes[0].lines[0].set_drawstyle("steps-pre")  # a row tells the mesh of the step that it ends
    figure.axes[0].set_ylim(0, 1.08 * history["unknowns"].max())
    page.figure("unknowns", figure, "The number of unknowns, which changes with the mesh.")
