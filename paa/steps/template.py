"""Build an organ's template from a few patients' masks, or take the one that the config names."""

from pathlib import Path

from paa.atomic import write_text
from paa.io.sreps.spoke_table import write_spoke_table
from paa.scans.study_template import study_template
from paa.scans.voxel_cache import read_voxels
from paa.study.parameters import ScanSource
from paa.study.settings import MaskSettings, Section


def make_template(
    voxels: list[Path],
    template: Path,
    scans: list[ScanSource],
    masks: Section,
    unmarked_space: str | None,
) -> None:
    """Write the template of `scans`. `voxels` are the caches of any masks already decoded.

    If the masks give no template the file is empty, and ingest says what is wrong with each.
    """
    images = {source: image for cache in voxels for source, image in read_voxels(cache).items()}
    model = study_template(scans, MaskSettings.of(masks), images, unmarked_space)
    if model is None:
        write_text(template, "")
    else:
        write_spoke_table(template, model)
