"""Simulated DICOM files of an ellipsoid: a structure set by pydicom, segmentations by highdicom."""

import highdicom
import numpy as np
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.sr.codedict import codes

RADII, CENTRE = np.array([20.0, 14.0, 24.0]), np.array([30.0, -40.0, 55.0])
NAME, BORN = "Simulated^Nobody", "19510203"


def item(**values):
    dataset = Dataset()
    dataset.update(values)
    return dataset


def header(kind, patient="id7", date="20200101"):
    dataset = item(
        SOPClassUID=kind,
        SOPInstanceUID=uid.generate_uid(),
        PatientName=NAME,
        PatientBirthDate=BORN,
        PatientID=patient,
        StudyDate=date,
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian
    return dataset


def rings(heights, scale=1.0, turn=None, shift=0):
    """Contours in LPS, of the ellipsoid made `scale` times as wide."""
    angle, turn = np.linspace(0, 2 * np.pi, 60, endpoint=False), np.eye(3) if turn is None else turn
    for z in heights:
        radii = scale * RADII[:2] * np.sqrt(1 - (z / RADII[2]) ** 2)
        yield (
            np.column_stack(
                [radii[0] * np.cos(angle) + shift, radii[1] * np.sin(angle), 0 * angle + z]
            )
            @ turn.T
            + CENTRE
        )


def write_structures(path, structures, **facts):
    """`structures` has contours by name. One of a single point is a POINT."""
    dataset = header(uid.RTStructureSetStorage, **facts)
    dataset.StructureSetROISequence = [
        item(ROINumber=n, ROIName=name) for n, name in enumerate(structures, 1)
    ]
    dataset.ROIContourSequence = [
        item(
            ReferencedROINumber=n,
            ContourSequence=[
                item(
                    ContourGeometricType="CLOSED_PLANAR" if len(c) > 1 else "POINT",
                    ContourData=np.round(c, 3).ravel().tolist(),
                )
                for c in own
            ],
        )
        for n, own in reversed(list(enumerate(structures.values(), 1)))
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def write_seg(path, labels, affine, kind):
    """`labels` has the values 1 and 2, and `affine` takes its indices to LPS."""
    study = uid.generate_uid()
    source = header(uid.CTImageStorage)
    source.update(
        dict.fromkeys(
            ["PatientSex", "StudyTime", "StudyID", "AccessionNumber", "ReferringPhysicianName"], ""
        )
    )
    source.update(
        {
            "StudyInstanceUID": study,
            "SeriesInstanceUID": study,
            "FrameOfReferenceUID": study,
            "Modality": "CT",
            "Rows": 2,
            "Columns": 2,
            "SliceThickness": 1,
        }
    )
    source.update(
        {
            "ImageOrientationPatient": [1, 0, 0, 0, 1, 0],
            "ImagePositionPatient": [0, 0, 0],
            "PixelSpacing": [1, 1],
        }
    )
    segments = [
        highdicom.seg.SegmentDescription(n, name, codes.SCT.Organ, codes.SCT.Liver, "MANUAL")
        for n, name in enumerate(["Left gland", "Other"], 1)
    ]
    volume = highdicom.Volume(labels, affine, "PATIENT", frame_of_reference_uid=study)
    ids = uid.generate_uid(), 1, uid.generate_uid(), 1
    highdicom.seg.Segmentation([source], volume, kind, segments, *ids, "a", "b", "c", "d").save_as(
        path
    )
    return path
