"""Writes the files beside it with VTK itself (`pip install vtk`), from a simulated 3 × 3 model."""

from pathlib import Path

import numpy as np

RIM = [0, 1, 2, 5, 8, 7, 6, 3]
# The data mode, whether appended data are encoded, the compressor, and further settings.
XML_FORMS = {
    "ascii": ["SetDataModeToAscii"],
    "base64": ["SetDataModeToBinary", "SetCompressorTypeToNone"],
    "base64-zlib": ["SetDataModeToBinary", "SetCompressorTypeToZLib"],
    "appended-zlib": ["SetDataModeToAppended", "SetCompressorTypeToZLib", "SetHeaderTypeToUInt64"],
    "raw": ["EncodeAppendedDataOff", "SetCompressorTypeToNone", "SetByteOrderToBigEndian"],
    "raw-lzma": ["EncodeAppendedDataOff", "SetCompressorTypeToLZMA"],
    "lz4": ["SetCompressorTypeToLZ4"],
}


def blocks():
    """(hubs, hub-to-tip vectors) of the up, down and crest spokes, exact in single precision."""
    hub = np.array([[4.0 * i, 8.0 * j, i * j / 4] for i in (-1, 0, 1) for j in (-1, 0, 1)])
    normal = np.array([0, 0, 3.0])
    return [(hub, hub / 8 + normal), (hub, hub / 4 - normal), (hub[RIM], hub[RIM] / 2)]


def main():
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
    from vtkmodules.vtkIOLegacy import vtkPolyDataWriter
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

    def polydata(points):
        data = vtkPolyData()
        data.SetPoints(vtkPoints())
        data.GetPoints().SetData(numpy_to_vtk(points.astype("f4"), deep=True))
        return data

    def write(writer, data, name, settings):
        for setting in settings:
            getattr(writer, setting)()
        writer.SetInputData(data)
        writer.SetFileName(str(Path(__file__).with_name(name)))
        writer.Write()

    hub, vector = (np.vstack(part) for part in zip(*blocks(), strict=True))
    lines = polydata(np.stack([hub, hub + vector], axis=1).reshape(-1, 3))
    lines.SetLines(vtkCellArray())
    for spoke in range(len(hub)):
        lines.GetLines().InsertNextCell(2, [2 * spoke, 2 * spoke + 1])
    for name, settings in XML_FORMS.items():
        writer = vtkXMLPolyDataWriter()
        writer.SetBlockSize(256)
        write(writer, lines, f"lines-{name}.vtp", settings)
    for version in (42, 51):
        for kind in ("ASCII", "Binary"):
            writer = vtkPolyDataWriter()
            writer.SetFileVersion(version)
            write(writer, lines, f"lines-{version}-{kind.lower()}.vtk", [f"SetFileTypeTo{kind}"])
    forms = {"up": "appended-zlib", "down": "base64-zlib", "crest": "raw"}
    for (side, form), (hub, vector) in zip(forms.items(), blocks(), strict=True):
        data, length = polydata(hub), np.linalg.norm(vector, axis=1)
        for name, values in ("spokeDirection", vector / length[:, None]), ("spokeLength", length):
            array = numpy_to_vtk(values, deep=True)
            array.SetName(name)
            data.GetPointData().AddArray(array)
        write(vtkXMLPolyDataWriter(), data, f"{side}.vtp", XML_FORMS[form])


if __name__ == "__main__":
    main()
