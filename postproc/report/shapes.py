"""Pictures of mode shapes and of harmonic fields: a solid displaced, and the pressure in a fluid."""
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from results import Array, Frame, Mesh, read_mesh

VIEW = np.array([[0.87, -0.5, 0], [0.25, 0.43, 0.87], [-0.43, -0.75, 0.5]])  # right, up, and towards the viewer


def border_of(simplices: Array) -> Array:
    """The sides that only one simplex has."""
    sides = np.sort(np.concatenate([np.delete(simplices, k, axis=1) for k in range(simplices.shape[1])]), axis=1)
    sides, counts = np.unique(sides, axis=0, return_counts=True)
    return np.asarray(sides[counts == 1])


def read_field(frame: Frame, name: str) -> Array:
    """A complex field at the instant at which it is largest; nothing for one that the frame lacks."""
    if not frame.has(name + "_real"):
        return frame.read(name) if frame.has(name) else np.zeros(0)
    values = frame.read(name + "_real").astype(float) + 1j * frame.read(name + "_imaginary")
    return np.asarray((values * np.exp(-0.5j * np.angle(np.sum(values**2)))).real)


def draw(axes: Axes, mesh: Mesh, frame: Frame) -> None:
    points, pressure, ways = mesh.coordinates, read_field(frame, "pressure"), read_field(frame, "displacement")
    flat = mesh.simplices.shape[1] == 3
    solid = np.zeros(len(mesh.simplices), bool)
    if ways.any():
        solid = np.abs(read_field(frame, "strain")).reshape(-1, 9).any(axis=1)[mesh.cell_of_simplex]
        sizes = np.linalg.norm(ways, axis=1)
        points = points + 0.05 * np.ptp(points[mesh.simplices[solid]], axis=(0, 1)).max() / sizes.max() * ways
    layers = [(mesh.simplices[solid], sizes, "viridis", 0)] if solid.any() else []
    if pressure.any() and (flat or not solid.any()):
        layers.insert(0, (mesh.simplices[~solid], pressure, "RdBu_r", -1))
    seen = points if flat else points @ VIEW.T
    for simplices, values, colours, least in layers:
        faces = simplices if flat else border_of(simplices)
        faces = faces[np.argsort(seen[faces, 2].mean(axis=1))]
        largest = np.percentile(np.abs(values[faces]), 99.5)
        patches = PolyCollection(
            seen[faces, :2], array=values[faces].mean(axis=1), cmap=colours, edgecolors="face", linewidths=0.3
        )
        patches.set_clim(least * largest, largest)
        axes.add_collection(patches)
    if flat and solid.any():
        axes.add_collection(
            LineCollection(mesh.coordinates[border_of(mesh.simplices[solid]), :2], colors="#555555", linewidths=0.5)
        )
    axes.autoscale()
    axes.set_aspect("equal")
    axes.axis("off")


def shape_gallery(panels: list[tuple[Frame, str]]) -> Figure:
    mesh = read_mesh(panels[0][0].mesh)
    extent = np.ptp(mesh.coordinates, axis=0)
    columns = min(3, len(panels))
    rows, aspect = -(-len(panels) // columns), np.clip(extent[1] / extent[0] + 0.2, 0.3, 1.2) if extent[2] == 0 else 0.8
    figure, grid = plt.subplots(
        rows, columns, figsize=(max(4.8, 3.1 * columns), rows * (3.1 * aspect + 0.3)), squeeze=False
    )
    for axes in grid.flat:
        axes.axis("off")
    for axes, (frame, title) in zip(grid.flat, panels):
        draw(axes, mesh, frame)
        axes.set_title(title, fontsize=9)
    return figure
