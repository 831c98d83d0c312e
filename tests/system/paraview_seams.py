"""For pvpython: prints as JSON, for each time of some XDMF files, what would show a crack or a false face."""
import json
import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkFeatureEdges
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
from vtkmodules.vtkIOXdmf3 import vtkXdmf3Reader


def through(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def sizes_of(data, name):
    return vtk_to_numpy(through(vtkCellSizeFilter(), data).GetCellData().GetArray(name))


def measure(grid):
    """Of the surface as it is drawn: its area, and the length of the edges that only one of its polygons has."""
    surface = through(vtkDataSetSurfaceFilter(), grid)
    edges = vtkFeatureEdges()
    edges.ExtractAllEdgeTypesOff()
    edges.BoundaryEdgesOn()
    rim = through(edges, surface)
    volumes = sizes_of(grid, "Volume")
    return {
        "cells": grid.GetNumberOfCells(),
        "area": sizes_of(surface, "Area").sum(),
        "rim": sizes_of(rim, "Length").sum() if rim.GetNumberOfCells() else 0,
        "volume": volumes.sum(),
        "least_volume": volumes.min(),
        "sizes": np.unique(vtk_to_numpy(grid.GetCellData().GetArray("element_size"))).tolist(),
    }


def measure_series(path):
    for reader in (vtkXdmf3Reader(), vtkXdmfReader()):
        reader.SetFileName(path)
        reader.UpdateInformation()
        for time in reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()):
            reader.UpdateTimeStep(time)
            grid = reader.GetOutputDataObject(0)
            while grid.IsA("vtkMultiBlockDataSet"):
                grid = grid.GetBlock(0)
            yield {"time": time, **measure(grid)}


print(json.dumps([list(measure_series(path)) for path in sys.argv[1:]]))
