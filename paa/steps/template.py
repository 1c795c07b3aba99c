"""Build an organ's template from a few patients' masks, or take the one that the config names."""

from paa.scans.template_building import study_template
from paa.scans.voxel_cache import read_voxels
from paa.steps import Files
from paa.study.reading_settings import MaskSettings, ReadingParameters


def run(files: Files, given: ReadingParameters) -> None:
    """Write the template. If the masks give none its table is empty, and ingest says why."""
    images = {name: image for cache in files.voxels for name, image in read_voxels(cache).items()}
    masks, space = MaskSettings.of(given.options["masks"]), given.options["unmarked_space"]
    study_template(given.scans, masks, images, space).save(files.template)
