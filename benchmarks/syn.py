"""ANTsPy's SyN, with the settings that every benchmark sets beside our own results."""

import tempfile

import pandas as pd


def registered_points(fixed, moving, points):
    """Where an affine map and SyN take `points` of the ANTs image `fixed` in the image `moving`."""
    import ants

    with tempfile.TemporaryDirectory() as scratch:
        transforms = ants.registration(
            fixed,
            moving,
            "SyN",
            outprefix=f"{scratch}/",
            aff_metric="meansquares",
            syn_metric="meansquares",
            reg_iterations=(40, 20, 10),
        )["fwdtransforms"]
        frame = pd.DataFrame(points, columns=list("xyz"))
        return ants.apply_transforms_to_points(3, frame, transforms).to_numpy(float)
