$schema: "https://json-schema.org/draft/2020-12/schema"
description: A study's settings. Every key has a default, and `paa init` writes these descriptions.
type: object
additionalProperties: false
$defs:
  names:
    type: array
    items: {type: string, minLength: 1}
    uniqueItems: true
properties:
  samples:
    description: The sample sheet, relative to the study.
    type: string
    minLength: 1
    default: config/samples.tsv
  simulated:
    description: true labels the results as simulated. The built-in simulator is always labelled.
    type: boolean
    default: false
  methods:
    description: Any of paa (the paper's rule), pga, auto, great, small, calibrated and blend.
    type: array
    items: {enum: [paa, pga, auto, great, small, calibrated, blend]}
    minItems: 1
    uniqueItems: true
    default: [paa, pga, auto]
  align:
    description: none, translation, rigid or similarity. rigid removes rotation, often the signal.
    enum: [none, translation, rigid, similarity]
    default: translation
  scaling:
    description: commensurate puts every feature in units of length; none is the paper's metric.
    enum: [commensurate, none]
    default: commensurate
  align_on:
    description: With several organs, those that fix the common frame, such as [bone]; null is all.
    anyOf: [{type: "null"}, {$ref: "#/$defs/names", minItems: 1}]
    default: null
  metric:
    description: What the components minimise. spokes, or surface for distance between boundaries.
    enum: [spokes, surface]
    default: spokes
  weighting:
    description: scans gives every scan the same say in a model; patients gives every patient.
    enum: [scans, patients]
    default: scans
  features:
    description: Those of position, length and direction to model, where the data have them.
    type: array
    items: {enum: [position, length, direction]}
    minItems: 1
    uniqueItems: true
    default: [position, length, direction]
  spokes:
    description: Those of up, down and crest to model, where the data have them.
    type: array
    items: {enum: [up, down, crest]}
    minItems: 1
    uniqueItems: true
    default: [up, down, crest]
  circles:
    type: object
    additionalProperties: false
    properties:
      rule:
        description: "For the method paa: ratio, small, great, calibrated, blend or auto."
        enum: [ratio, small, great, calibrated, blend, auto]
        default: ratio
      estimator:
        description: How the ratio is estimated, robust or mle.
        enum: [robust, mle]
        default: robust
      threshold:
        description: The ratio above which a small circle is kept.
        type: number
        minimum: 0
        default: 2
      alpha:
        description: The error rate of the calibrated test.
        type: number
        minimum: 0.005
        exclusiveMaximum: 1
        default: 0.025
      flattening:
        description: projection or conformal.
        enum: [projection, conformal]
        default: projection
      spheres_per_job:
        description: null fits all spheres in one job. The results are the same.
        type: [integer, "null"]
        minimum: 1
        default: null
  validation:
    type: object
    additionalProperties: false
    properties:
      folds:
        description: patient leaves out each in turn; a number from 2 groups patients into so many.
        anyOf: [{const: patient}, {type: integer, minimum: 2}]
        default: patient
      components:
        description: The numbers of components at which methods are compared.
        type: array
        items: {type: integer, minimum: 1}
        minItems: 1
        uniqueItems: true
        default: [1, 2, 5, 10]
      jobs:
        description: The most jobs that the folds are spread over. The results are the same.
        type: integer
        minimum: 1
        default: 10
  masks:
    type: object
    additionalProperties: false
    properties:
      label:
        description: A value, a list of them or a segment's name; null is every non-zero voxel.
        type: [number, string, array, "null"]
        items: {type: [number, string]}
        minItems: 1
        default: null
      grid:
        description: Rows x columns of atoms, such as 5x9; null suits the organ's proportions.
        anyOf:
          - type: "null"
          - {type: string, pattern: "^ *[0-9]+ *[xX×] *[0-9]+ *$"}
          - {type: array, items: {type: integer}, minItems: 2, maxItems: 2}
        default: null
      axes:
        description: The directions in which the organ is long and thin, such as AS; or null.
        type: [string, "null"]
        pattern: "^[RLAPSIrlapsi]{2}$"
        default: null
      template:
        description: auto builds one from the study; none fits each scan alone; or a spoke table's path.
        type: string
        minLength: 1
        default: auto
      piece:
        description: left or right, where two organs share a label; or null.
        enum: [left, right, null]
        default: null
  organs:
    description: "Several organs, as {stem: {label: 1}, spleen: {file: spleen.nii.gz}}: file, and the keys of masks."
    type: object
    propertyNames: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$"}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        file: {type: string, minLength: 1}
        label: {$ref: "#/properties/masks/properties/label"}
        grid: {$ref: "#/properties/masks/properties/grid"}
        axes: {$ref: "#/properties/masks/properties/axes"}
        template: {$ref: "#/properties/masks/properties/template"}
        piece: {$ref: "#/properties/masks/properties/piece"}
    default: {}
  columns:
    type: object
    additionalProperties: false
    properties:
      directions:
        description: "For plain tables in place of m-reps: {name: [x column, y column, z column]}."
        type: object
        propertyNames: {type: string}
        additionalProperties: {$ref: "#/$defs/names", minItems: 3, maxItems: 3}
        default: {}
      angles:
        description: Columns of angles.
        $ref: "#/$defs/names"
        default: []
      angle_unit:
        description: degrees or radians; needed with angles.
        enum: [degrees, radians, null]
        default: null
      positives:
        description: Columns that are above zero, and vary by ratios.
        $ref: "#/$defs/names"
        default: []
      reals:
        description: Columns of any other numbers.
        $ref: "#/$defs/names"
        default: []
  unmarked_space:
    description: RAS or LPS, for meshes and s-reps whose files do not say. null reads them as RAS.
    enum: [RAS, LPS, null]
    default: null
  missing_values:
    description: Further values that mean missing in the sheet's covariates, such as [-999].
    type: array
    items: {type: [number, string]}
    default: []
  time:
    description: The sheet's column that orders a patient's scans; null is the order of the rows.
    type: [string, "null"]
    default: null
  repair:
    description: true renumbers scans whose grid is reversed, or whose up and down are exchanged.
    type: boolean
    default: true
  on_bad_scan:
    description: stop lists all faults and stops; exclude goes on without those scans.
    enum: [stop, exclude]
    default: stop
  compare:
    type: object
    additionalProperties: false
    properties:
      covariates:
        description: Columns of the sheet to test, such as group; "group:week" is change over time by group.
        $ref: "#/$defs/names"
        default: []
      adjust_for:
        description: Columns, such as age, whose effect is removed first.
        $ref: "#/$defs/names"
        default: []
      categorical:
        description: Columns whose numbers are names of groups, not amounts.
        $ref: "#/$defs/names"
        default: []
      reference:
        description: "The group that others are set against, as {group: control}; else the first."
        type: object
        additionalProperties: {type: [string, number, boolean]}
        default: {}
      cluster:
        description: A column that names patients who are not independent, such as family; or null.
        type: [string, "null"]
        default: null
      permutations:
        description: How many times patients are permuted.
        type: integer
        minimum: 19
        default: 9999
      alpha:
        description: The chance that a study with no effect states any finding.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.05
      fdr:
        description: The false-discovery rate at which the tables' q values count as significant.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.05
      classify:
        description: Columns of groups, such as group, to tell apart by the organ in unseen patients.
        $ref: "#/$defs/names"
        default: []
      raters:
        description: The column that says who or what drew each of a patient's masks; or null.
        type: [string, "null"]
        default: null
  normative:
    type: object
    additionalProperties: false
    properties:
      where:
        description: "The usual patients that a new scan is set against, as {group: control}; {} is everyone."
        type: object
        additionalProperties: {type: [string, number, boolean, array], items: {type: [string, number, boolean]}}
        default: {}
      adjust_for:
        description: Columns, such as age and sex, that a usual organ is expected to vary with.
        $ref: "#/$defs/names"
        default: []
  report:
    type: object
    additionalProperties: false
    properties:
      title:
        description: The report's heading.
        type: string
        default: Principal arc analysis
      modes:
        description: How many components are shown in 3D and exported.
        type: integer
        minimum: 1
        maximum: 10
        default: 3
      unit:
        description: The unit of length in model files, for labels. Masks are always in mm.
        type: [string, "null"]
        default: null
  seed:
    description: Seeds simulations, folds, resampling and permutations.
    type: integer
    minimum: 0
    default: 0
