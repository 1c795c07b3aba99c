"""Write the mean organ, and on its grid each image's means and effects, as NIfTI files."""

from paa.analysis.images.volumes import load_inside_maps, mean_images, volume_names
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.masks.nifti import write_nifti_mask
from paa.io.names import file_names
from paa.scans.cohort import Cohort
from paa.scans.images import OrganImages
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.settings import CompareSettings


def run(files: Files, given: Parameters) -> None:
    """Write organ.nii.gz and a folder for each image; with several organs, in a folder each."""
    cohort, settings = Cohort.load(files.cohort), CompareSettings.of(given.compare)
    table = ScanTable.of(cohort, given.covariates)
    maps = [found for file in files.effects for found in load_inside_maps(file)]
    for organ, file in zip(given.organs, files.images, strict=True):
        found, folder = OrganImages.load(file, cohort), files.folder / organ
        inside, folders = found.inside, file_names(found.images, any_alphabet=True)
        write_nifti_mask(folder / "organ.nii.gz", inside.organ, inside.affine)
        for name, image in found.images.items():
            means = mean_images(image, table, settings)
            own = [m for m in maps if (m.organ, m.image) == (organ, name)]
            stems = volume_names(means, own)
            volumes = dict(
                zip(stems, [*(m.values for m in means), *(m.effect for m in own)], strict=True)
            )
            for stem, of_contrast in zip(stems[len(means) :], own, strict=True):
                volumes[stem.replace("effect", "regions", 1)] = of_contrast.regions
            for stem, values in volumes.items():
                path = folder / folders[name] / f"{stem}.nii.gz"
                write_nifti_mask(path, inside.on_grid(values), inside.affine, image.unit[:20])
