"""Meshes of prisms and pyramids that are written here, node by node, from the node order in Gmsh's manual."""
import itertools

import numpy as np

PRISM = "01 02 03 12 14 25 34 35 45 0143 0253 1254"
PYRAMID = "01 03 04 12 14 23 24 34 0123"
BRICK = "01 03 04 12 15 23 26 37 45 47 56 67 0123 0154 0374 1265 2376 4567 01234567"
TETRAHEDRON = "01 12 02 03 23 13"
# Gmsh's number for each element, its count of corners, and the corners between which its further nodes lie.
TYPES = {
    "tri3": (2, 3, ""),
    "quad4": (3, 4, ""),
    "tet4": (4, 4, ""),
    "hex8": (5, 8, ""),
    "prism6": (6, 6, ""),
    "pyramid5": (7, 5, ""),
    "tet10": (11, 4, TETRAHEDRON),
    "hex27": (12, 8, BRICK),
    "prism18": (13, 6, PRISM),
    "pyramid14": (14, 5, PYRAMID),
    "hex20": (17, 8, BRICK[: 12 * 3]),
    "prism15": (18, 6, PRISM[: 9 * 3]),
    "pyramid13": (19, 5, PYRAMID[: 8 * 3]),
}


def write_mesh(path, points, cells, region="a"):
    """Each cell is an element's name and its corners. The further nodes are added in their middles."""
    points, numbers, rows = [np.array(point, float) for point in points], {}, []
    for name, corners in cells:
        nodes = list(corners)
        for between in TYPES[name][2].split():
            parents = tuple(sorted(nodes[int(digit)] for digit in between))
            if parents not in numbers:
                numbers[parents] = len(points)
                points.append(np.mean([points[parent] for parent in parents], axis=0))
            nodes.append(numbers[parents])
        rows.append(f"{len(rows) + 1} {TYPES[name][0]} 2 1 1 " + " ".join(str(node + 1) for node in nodes))
    dimension = 2 if cells[0][0] in ("tri3", "quad4") else 3
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", "1", f'{dimension} 1 "{region}"']
    lines += ["$EndPhysicalNames", "$Nodes", str(len(points))]
    lines += [" ".join(map(repr, [k + 1, *point.tolist()])) for k, point in enumerate(points)]
    path.write_text("\n".join([*lines, "$EndNodes", "$Elements", str(len(rows)), *rows, "$EndElements", ""]))


def cut_brick(corners, name, middle):
    """The cells of one element that fill a brick. Pyramids meet in its `middle`."""
    if name.startswith("prism"):
        return [(name, [corners[k] for k in half]) for half in ([0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7])]
    if name.startswith("pyramid"):
        return [(name, [corners[int(digit)] for digit in face] + [middle]) for face in BRICK.split()[12:18]]
    return [(name, corners)]


def write_box(path, names, size, counts, shake=0):
    """A box of bricks, each cut into the element that `names` gives its column. Inner corners move by up to `shake`
    of a brick, which warps the faces. Tetrahedra take the place of the pyramids under the top, which they halve."""
    places = list(itertools.product(*(range(count + 1) for count in counts)))
    number = {place: k for k, place in enumerate(places)}
    points = np.array(places, float)
    inner = (points > 0) & (points < counts)
    points += shake * np.random.default_rng(1).uniform(-1, 1, points.shape) * inner.all(axis=1, keepdims=True)
    points, cells = list(points * size / counts), []
    for x, y, z in itertools.product(*map(range, counts)):
        corners = [number[x + i, y + j, z + k] for k in (0, 1) for i, j in [(0, 0), (1, 0), (1, 1), (0, 1)]]
        name = names[(x + y) % len(names)]
        points.append(np.mean([points[corner] for corner in corners], axis=0))
        cells += cut_brick(corners, name, len(points) - 1)
        if name.startswith("pyramid") and len(names) > 1 and z == counts[2] - 1:
            a, b, c, d, apex = cells.pop()[1]
            cells += [("tet4" if name == "pyramid5" else "tet10", half) for half in ([a, b, c, apex], [a, c, d, apex])]
    write_mesh(path, points, cells, "film")
    return f'mesh = {{ file = "{path.name}"; unit = "m"; }};'
