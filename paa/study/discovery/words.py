"""What a word in a file's name says."""

import re

_LEFT, _RIGHT = "l|lt|lh|left|links|li|gauche", "r|rt|rh|right|rechts|re|droite?"
LEFT = re.compile(_LEFT, re.I)
SIDE = re.compile(f"{_LEFT}|{_RIGHT}", re.I)
ORGAN = re.compile(
    "(?:left|right|[lr])?(?:adrenal|amygdal|accumbens|aort|atri|bladder|bone|bowel|brain|breast|"
    "caudat|cereb|cervix|cochle|colon|cord|ctv|duoden|o?esophag|eye|femur|femoral|gallbl|gtv|heart|"
    "hip|humer|kidney|laryn|liver|lung|mandib|ovar|pallid|pancrea|parotid|prostat|ptv|putamen|rect|"
    "rib|seminal|spinal|spleen|stomach|subman|thalam|thyroid|tibia|trache|tumou?r|uter|ventric|"
    r"vertebr)[a-z]*",
    re.I,
)
IMAGE = re.compile(r"(?:ct|cbct|mri?|pet|t1w?|t2w?|flair|adc|dwi|image|imaging|img|raw|orig)", re.I)
_VISIT = "ses|session|visit|tp|timepoint|time|day|week|wk|month|year|fx|frac|fraction|run|scan|exam"
_DATE = r"(?:19|20)\d\d-?[01]\d-?[0-3]\d"
VISIT = re.compile(
    rf"(?:{_VISIT})-?\d+|{_DATE}|(?:pre|post|mid)(?:op|rt|tx)?|before|after|base(?:line)?|bl|sc|"
    r"(?:fu|follow-?up)\d*|plan(?:ning)?|(?:re)?test|rescan|inhale|exhale",
    re.I,
)
# These may as well name a patient, such as the mouse m01, so they count only after one.
SHORT_VISIT = re.compile(r"(?:[vtdwmy]|mri?|ct|cbct)\d+|\d+(?:[dwmy]|mo|wk)", re.I)
PATIENT = re.compile(r"(?:p|pt|pat|patient|sub|subj|subject|case|participant|id)[-_]?\d+", re.I)
SITE = re.compile(r"(?:site|cent(?:er|re)|hospital|cohort)[-_]?\w+", re.I)
# Identifiers that hold separators: ADNI's, TCGA's, dates and UIDs; and a word with its number.
WHOLE = (
    rf"\d{{3}}_S_\d{{4,5}}|TCGA-\w\w-\w{{4}}|{_DATE}(?!\d)|\d+(?:\.\d+){{4,}}|follow-up\d*|"
    rf"(?:{_VISIT}|p|pt|pat|patient|sub|subj|subject|case|site|cent(?:er|re))[-_]\d+(?![a-z\d])"
)
