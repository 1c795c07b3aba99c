$schema: https://json-schema.org/draft/2020-12/schema
description: One row of the sample sheet, that is, one scan. Any further column is a covariate.
type: object
required: [patient, scan, path]
properties:
  patient:
    description: text on one line that names the patient
    type: string
    pattern: &one_line '^[^\x00-\x1f\x7f]+$'
    not: {const: n/a}
  scan:
    description: text on one line that tells the patient's scans apart
    type: string
    pattern: *one_line
  path:
    description: the scan's file, relative to the sheet
    type: string
    pattern: *one_line
    not: {enum: [n/a, NA]}
  label:
    description: a mask's label value, list of values or segment name
    type: [string, "null"]
  mirror:
    description: yes to reflect a mask from left to right, else no or empty
    type: boolean
additionalProperties:
  type: [string, "null"]
