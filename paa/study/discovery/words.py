"""Regular expressions for the words in files' names: sides, organs, visits, patients and sites."""

import re

_LEFT, _RIGHT = "l|lt|lh|left|links|li|gauche", "r|rt|rh|right|rechts|re|droite?"
LEFT = re.compile(_LEFT, re.I)
SIDE = re.compile(f"{_LEFT}|{_RIGHT}", re.I)
VERTEBRA = re.compile(r"[CL][1-7]|T(?:[1-9]|1[0-2])|S[1-5]", re.I)
_BONE = rf"vertebrae?[-_](?:{VERTEBRA.pattern})(?!\d)|rib[-_](?:left|right)[-_]\d+"
# The starts of organs' names, so that Hipp, hippocampus and LeftHip all match.
ORGAN = re.compile(
    "(?:left|right|[lr])?(?:adrenal|amyg|accu|aort|atri|bladder|bone|bowel|brain|breast|brstem|"
    "caud|cereb|cervix|cochle|colon|cord|ctv|duoden|o?esophag|eye|femur|femoral|gallbl|gtv|heart|"
    "hip|humer|kidney|laryn|liver|lung|mandib|ovar|pall|pancrea|parotid|prostat|ptv|puta|rect|"
    "rib|seminal|spinal|spleen|stomach|subman|thal|thyroid|tibia|trache|tumou?r|uter|ventric|"
    rf"vertebr)[a-z]*|{_BONE}",
    re.I,
)
MASK = re.compile(r"mask|seg|label|(?<![a-z])(?:roi|gt)(?![a-z])", re.I)
DOSE = re.compile(r"(?:rt)?doses?", re.I)
# Names of files that hold an image, and not a mask.
IMAGE = re.compile(r"(?:ct|cbct|mri?|pet|t1w?|t2w?|flair|adc|dwi|image|imaging|img|raw|orig)", re.I)
_VISIT = "ses|session|visit|tp|timepoint|time|day|week|wk|month|year|fx|frac|fraction|run|scan|exam"
_YEAR = r"(?:19|20)\d\d"
_DATE = rf"(?:{_YEAR}-?[01]\d-?[0-3]\d|[0-3]\d[-.][0-3]\d[-.]{_YEAR})"
_STAGE = "(?:pre|post|mid)(?:-?(?:op|rt|tx|treatment))?"
_UNIT = "(?:hour|hr|day|week|wk|month|mo|year|yr)s?"
_TIME = rf"(?:pre|post)?(?:\d+(?:\.\d+)?[-_ ]?{_UNIT}|(?:hour|day|week|wk|month|year)[-_ ]?\d+)"
# Words that name a visit wherever they stand.
VISIT = re.compile(
    rf"(?:{_VISIT})-?\d+|{_DATE}|{_STAGE}|before|after|base(?:line)?|bl|sc|screening|eot|final|"
    r"(?:fu|follow-?up)\d*|plan(?:ning)?|(?:re)?test|rescan|inhale|exhale|early|late|"
    rf"visit[_ ]\d+|{_TIME}",
    re.I,
)
# These could also name a patient, such as the mouse m01, so they are visits only after a patient.
SHORT_VISIT = re.compile(r"(?:[vtdwmy]|mri?|ct|cbct|mo|yr)\d+|\d+(?:\.\d+)?[hdwmy]|ed|es", re.I)
# These seldom name a patient, even where they come first.
LIKELY_VISIT = re.compile(r"[vt]\d", re.I)
PATIENT = re.compile(r"(?:p|pt|pat|patient|sub|subj|subject|case|participant|id)[-_ ]?\d+", re.I)
RATER = re.compile(r"(?:rater|reader|observer|obs|annotator|expert)[-_ ]?(?:\d+|[a-d])", re.I)
_GROUP = "group|grp|arm|cage|litter|clinic"
# Words for a set of patients, whose numbers may start again in each set.
SITE = re.compile(
    rf"(?:site|cent(?:er|re)|hospital|cohort)[-_]?\w+|(?:{_GROUP})[-_]?(?:\d+|[a-z])", re.I
)
# Text that is one word although it holds separators: ADNI's and TCGA's identifiers, dates, UIDs,
# times such as 1.5y, and a word with its number, such as visit_2.
WHOLE = (
    rf"\d{{3}}_S_\d{{4,5}}|TCGA-\w\w-\w{{4}}|{_DATE}(?!\d)|\d+(?:\.\d+){{4,}}|follow-up\d*|"
    rf"(?:pre|post|mid)-(?:op|rt|tx|treatment)(?![a-z\d])|"
    rf"(?:\d\.\d+(?:{_UNIT}|[hdwmy])|(?<=\d[-_ /])\d\d?[-_ ]{_UNIT}(?![-_ ]\d))(?![a-z\d])|"
    rf"{_BONE}|(?:{_VISIT}|{_GROUP}|p|pt|pat|patient|sub|subj|subject|case|site|cent(?:er|re))"
    r"[-_ ]\d+(?![a-z\d])"
)
