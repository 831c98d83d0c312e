"""For pvpython: prints as JSON what ParaView reads from an XDMF file at its last time."""
import json
import sys

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def bend(cell):
    """How far a cell's nodes are from an affine image of where ParaView takes them to be."""
    points = vtk_to_numpy(cell.GetPoints().GetData())
    places = np.column_stack([np.reshape(cell.GetParametricCoords(), (-1, 3)), np.ones(len(points))])
    return float(np.abs(places @ np.linalg.lstsq(places, points, rcond=None)[0] - points).max())


readers = {"Xdmf3ReaderS": "FileName", "Xdmf3ReaderT": "FileName", "XDMFReader": "FileNames"}
found = {}
for name, key in readers.items():
    reader = getattr(simple, name)(**{key: [sys.argv[1]]})
    times = list(reader.TimestepValues)
    sizes = simple.CellSize(Input=reader)
    sizes.UpdatePipeline(times[-1])
    grid = servermanager.Fetch(sizes)
    while grid.IsA("vtkMultiBlockDataSet"):
        grid = grid.GetBlock(0)
    found[name] = {
        "times": times,
        "bend": bend(grid.GetCell(0)),
        "points": vtk_to_numpy(grid.GetPoints().GetData()).tolist(),
        "types": sorted({grid.GetCellType(k) for k in range(grid.GetNumberOfCells())}),
    }
    for data in (grid.GetPointData(), grid.GetCellData()):
        found[name].update(
            {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)).tolist() for k in range(data.GetNumberOfArrays())}
        )
print(json.dumps(found))
