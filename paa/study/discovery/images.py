"""The images among a folder's files, such as doses and MR scans, and the scans that they belong to.

They are told from masks by their voxels, since their names need not say what they hold.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paa.errors import PaaError
from paa.io.masks import is_mask
from paa.io.masks.labels import FEW_VALUES, decode_layer, select_voxels
from paa.io.masks.read import open_mask
from paa.io.masks.runs import GreyLevelError
from paa.io.tables.cells import identifier
from paa.io.tables.header import DEFAULT_SCAN, column_key
from paa.io.text import naming_faults
from paa.study.discovery import words
from paa.study.discovery.draft import DraftScan, FoundImages, SearchLog, first_few
from paa.study.discovery.freesurfer import is_aseg
from paa.study.discovery.name_patterns import without_ending
from paa.study.sheet import OWN_COLUMNS
from paa.words import counted

# The config's key `images`, as in {"dose": {"unit": "Gy"}}.
ImageSettings = dict[str, dict[str, str]]
Words = tuple[str, ...]

MOST_COLUMNS = 4
# The highest value of a course of radiotherapy lies in this range if it is in Gy. As a share of the
# prescription it is near 1 or over 100, and in cGy it is in the thousands.
PEAK_IN_GRAY = 5, 95


def grey_level_files(files: list[Path], log: SearchLog) -> list[Path]:
    """Those of `files` that are images. It is an error if they all are.

    Of the files whose paths differ only in their numbers, just the first and the last are opened.
    """
    if any(map(is_aseg, files)):
        return []  # FreeSurfer keeps dozens of versions of each image.
    kinds = defaultdict(list)
    for file in files:
        kinds[re.sub(r"\d+", "0", log.relative(file))].append(file)
    images = [
        file
        for alike in kinds.values()
        if all(map(_is_image, dict.fromkeys([alike[0], alike[-1]])))
        for file in alike
    ]
    if len(images) == len(files):
        raise PaaError(
            f"{log.folder} holds only images with grey levels, such as {log.relative(files[0])}, "
            "and no segmentation. To compare images inside an organ, name a folder that holds "
            "its masks too. Or list them in a column of a study's sample sheet, and name that "
            "column under images in the config."
        )
    return images


def images_by_name(files: list[Path], scans: list[DraftScan], log: SearchLog) -> list[FoundImages]:
    """Give each of `files` to the scan that its path names. The other words tell its kind."""
    scans_of = defaultdict(list)
    for scan in scans:
        scans_of[_words(scan.patient)].append(scan)
    kinds: dict[Words, dict[DraftScan, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        owners = list(_owners(_words(without_ending(log.relative(file))), scans_of))
        if len(owners) == 1:
            ((scan, kind),) = owners
            kinds[kind][scan].append(file)
    single = {
        kind: {scan: found[0] for scan, found in files_of.items() if len(found) == 1}
        for kind, files_of in kinds.items()
    }
    taken = [kind for kind in single if len(single[kind]) >= min(2, len(scans))]
    taken = sorted(taken, key=lambda kind: (-len(single[kind]), kind))[:MOST_COLUMNS]
    used = {file for kind in taken for file in single[kind].values()}
    log.skip([file for file in files if file not in used], "images that are not plainly a scan's")
    names = Counter(map(_column_name, taken))
    found = []
    for kind in taken:
        name = _column_name(kind)
        unit = _dose_unit(next(iter(single[kind].values())), log) if name == "dose" else None
        found.append(FoundImages(name if names[name] == 1 else "_".join(kind), single[kind], unit))
    return found


def add_images(found: list[FoundImages], scans: list[DraftScan], log: SearchLog) -> ImageSettings:
    """Give `scans` a column for each kind of image, and return the config's section `images`."""
    taken = {*OWN_COLUMNS, *(column_key(name) for scan in scans for name in scan.columns)}
    settings = {}
    for name, files, unit in found:
        column = name or "image"
        while column_key(column) in taken:  # A clinical table may have a prescribed dose.
            column += "_file"
        taken.add(column_key(column))
        for scan, file in files.items():
            scan.images[column] = file
        settings[column] = {"unit": unit} if unit else {}
        log.notes.append(
            f"Files such as {log.relative(next(iter(files.values())))} are images, and not "
            f"segmentations. They are in the column {column}, and their values inside the organ "
            f"will be studied. If that is not wanted, remove {column} from images in the config."
        )
        if lacking := [f"{scan.patient} {scan.scan}" for scan in scans if scan not in files]:
            count = counted(len(lacking), "scan")
            log.notes.append(f"The column {column} is empty for {count}: {first_few(lacking)}.")
        if unit is None:
            log.notes.append(
                f"Set images.{column}.unit. If its values have no common scale, as with MR, set "
                f"images.{column}.scale instead."
            )
    return settings


def _is_image(file: Path) -> bool:
    name = _words(without_ending(file.name))
    is_organ = all(words.ORGAN.fullmatch(word) or words.SIDE.fullmatch(word) for word in name)
    if not is_mask(file) or words.MASK.search(file.name) or is_organ:
        return False
    try:
        with naming_faults(file):
            return _has_grey_levels(file, any(map(words.DOSE.fullmatch, [*name, file.parent.name])))
    except PaaError:
        return False  # The study's check says what is wrong with it.


def _has_grey_levels(file: Path, is_named_dose: bool) -> bool:
    image = open_mask(file)
    try:
        # A dose in whole numbers could pass for a label map, and a relative one for probabilities.
        if is_named_dose and len(np.unique(decode_layer(image, 0).value)) > FEW_VALUES:
            return True
        select_voxels(image, None)
    except GreyLevelError:
        return True
    return False


def _words(text: str) -> Words:
    """The words of a name or a path, in lower case. p01v2 is two words."""
    return tuple(re.findall(r"[^\W\d_]+\d*|\d+", identifier(text).casefold()))


def _owners(
    path: Words, scans_of: dict[Words, list[DraftScan]]
) -> Iterator[tuple[DraftScan, Words]]:
    """The scans that a path may name, each with the words that then remain.

    The patient is the first, and then the longest, that the path names.
    """
    spans = (path[start:end] for start in range(len(path)) for end in range(len(path), start, -1))
    patient = next((span for span in spans if span in scans_of), ())
    for scan in scans_of.get(patient, []):
        rest, name = _without(path, patient, most=1), _words(scan.scan)
        is_only_scan = scan.scan == DEFAULT_SCAN and len(scans_of[patient]) == 1
        if is_only_scan or _without(rest, name) != rest:
            rest = _without(_without(rest, patient), name)
            # A folder for the patient's group, or a word for the side, does not make a new kind.
            own = {word for value in scan.columns.values() for word in _words(value or "")}
            yield scan, tuple(word for word in rest if word not in own)


def _without(path: Words, name: Words, most: int = 0) -> Words:
    """The words of `path` without the phrase `name`: everywhere, or the first `most` times."""
    phrase = rf"(?<!\S){re.escape(' '.join(name))}(?!\S)"
    return tuple(re.sub(phrase, "", " ".join(path), count=most).split())


def _column_name(kind: Words) -> str:
    if any(map(words.DOSE.fullmatch, kind)):
        return "dose"
    return next(filter(words.IMAGE.fullmatch, reversed(kind)), "image")


def _dose_unit(file: Path, log: SearchLog) -> str | None:
    """Gy, if the values of a dose suggest it. Only DICOM states a dose's unit."""
    try:
        with naming_faults(file):
            peak = max(float(np.nan_to_num(slab).max()) for slab in open_mask(file).slabs(0))
    except PaaError:
        return None
    if not PEAK_IN_GRAY[0] < peak < PEAK_IN_GRAY[1]:
        return None
    log.notes.append(
        f"{log.relative(file)} states no unit. It reaches {peak:.3g}, so Gy was assumed."
    )
    return "Gy"
