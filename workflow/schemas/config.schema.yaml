$schema: "https://json-schema.org/draft/2020-12/schema"
description: >-
  A study's settings. These descriptions appear in the config that `paa init` writes, in error
  messages, and in config/README.md, which `python -m docs.scripts.reference` rewrites.
type: object
additionalProperties: false
$defs:
  names:
    type: array
    items: {type: string, minLength: 1}
    uniqueItems: true
properties:
  samples:
    description: >-
      The path of the sample sheet, relative to the study's folder.
    type: string
    minLength: 1
    default: config/samples.tsv
  masks:
    description: >-
      How the organ is taken from each segmentation, and fitted.
    type: object
    additionalProperties: false
    properties:
      label:
        description: >-
          The structure that is the organ: a value, a name, or a list of them to unite. If null,
          it is every voxel that is not zero. The sample sheet's `label` column overrides it.
        type: [number, string, array, "null"]
        items: {type: [number, string]}
        minItems: 1
        default: null
      grid:
        description: >-
          The rows and columns of atoms, such as `5x9`. If null, the grid is chosen to suit the
          organ.
        anyOf:
          - type: "null"
          - {type: string, pattern: "^ *[0-9]+ *[xX×] *[0-9]+ *$"}
          - {type: array, items: {type: integer}, minItems: 2, maxItems: 2}
        default: null
      axes:
        description: >-
          Two of the letters R, L, A, P, S and I, for the directions in which the organ is longest
          and thinnest. `AS` is long from back to front, and thin from bottom to top. If null,
          they are found from the masks.
        type: [string, "null"]
        pattern: "^[RLAPSIrlapsi]{2}$"
        default: null
      template:
        description: >-
          The model that every fit starts from. `auto` builds it from the study's masks, and
          `none` fits each scan alone. Anything else is the path of a spoke table, such as another
          study's template.
        type: string
        minLength: 1
        default: auto
      piece:
        description: >-
          Where two organs share a label, the one to take: the patient's `left` or `right`.
        enum: [left, right, null]
        default: null
      correspondence:
        description: >-
          How places are matched between patients. `skeleton` fits a skeletal model, `warp` deforms
          a template mesh of any shape, and `given` keeps the vertices of meshes that already
          correspond. `auto` chooses, and says which and why.
        enum: [auto, skeleton, warp, given]
        default: auto
      landmarks:
        description: >-
          The column of the sample sheet that holds each scan's file of landmarks. They are used
          only to measure how well places correspond.
        type: [string, "null"]
        default: null
  organs:
    description: >-
      The organs of a study that has several, as in `{jaw: {label: 5}, spleen: {file:
      spleen.nii.gz}}`. Each takes the keys of `masks`, and `file` if it has a file to itself.
      A name has only letters, digits, hyphens and underscores, as in `left_ventricle`.
    type: object
    propertyNames: {type: string, pattern: '^[^\W_][\w-]{0,79}$'}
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
        correspondence: {$ref: "#/properties/masks/properties/correspondence"}
        landmarks: {$ref: "#/properties/masks/properties/landmarks"}
    default: {}
  images:
    description: >-
      The images whose values inside the organ are compared, as in `{dose: {unit: Gy}, lesion:
      {label: 1}}`. Each key is the sample sheet's column of files. With a `label`, the image is a
      mask. For MR, set `scale` to `median` or `z_score`, which scale each image within the organ.
    type: object
    propertyNames: {type: string, minLength: 1, maxLength: 80}
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      properties:
        unit: {type: [string, "null"]}
        label: {$ref: "#/properties/masks/properties/label"}
        scale: {enum: [none, median, z_score]}
    default: {}
  compare:
    description: >-
      The questions that the study asks. Each key names columns of the sample sheet, or sets how
      they are tested.
    type: object
    additionalProperties: false
    properties:
      covariates:
        description: >-
          The columns to test, such as `[group]`. Two joined by a colon, as in `"arm:visit"`, ask
          whether the effect of one depends on the other.
        $ref: "#/$defs/names"
        default: []
      adjust_for:
        description: >-
          The columns whose effect is allowed for in every test, such as `[age]`.
        $ref: "#/$defs/names"
        default: []
      aspects:
        description: >-
          What is tested: any of `size`, `pose`, `shape`, `regions` and the names under `images`.
          If null, all are. A study that tests less has more power for the rest, but must choose
          before it sees the results.
        anyOf: [{type: "null"}, {$ref: "#/$defs/names", minItems: 1}]
        default: null
      categorical:
        description: >-
          The columns whose numbers are the names of groups. Otherwise numbers are amounts, and
          text names groups.
        $ref: "#/$defs/names"
        default: []
      reference:
        description: >-
          For each column, the group that the others are compared with, as in `{group: control}`.
          Otherwise it is the first in sorted order.
        type: object
        additionalProperties: {type: [string, number, boolean]}
        default: {}
      cluster:
        description: >-
          The column that joins patients who are not independent, such as twins, families or
          matched pairs.
        type: [string, "null"]
        default: null
      permutations:
        description: >-
          The number of random permutations. The smallest possible p is 1 / (permutations + 1).
        type: integer
        minimum: 19
        default: 9999
      alpha:
        description: >-
          The chance that a study with no effect states any finding. A finding's study-wide p is
          at most this.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.05
      fdr:
        description: >-
          The false discovery rate at which a `q` value in the tables counts as significant. It
          does not decide the findings.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.05
      classify:
        description: >-
          The columns, such as `[group]`, whose groups a classifier should try to tell apart by
          the organ.
        $ref: "#/$defs/names"
        default: []
      raters:
        description: >-
          The column that says who or what drew each segmentation, if the same image has several.
        type: [string, "null"]
        default: null
      tolerance_mm:
        description: For the raters' surface Dice, the distance within which two surfaces agree.
        type: number
        exclusiveMinimum: 0
        default: 2.0
  normative:
    description: >-
      The usual patients, with whom `paa project` compares a new scan.
    type: object
    additionalProperties: false
    properties:
      where:
        description: >-
          The values that make a patient usual, as in `{group: control}`. If empty, all patients
          are.
        type: object
        additionalProperties: {type: [string, number, boolean, array], items: {type: [string, number, boolean]}}
        default: {}
      adjust_for:
        description: >-
          The columns that a usual organ is expected to vary with, such as `[age, sex]`.
        $ref: "#/$defs/names"
        default: []
  on_bad_scan:
    description: >-
      What to do if some scans cannot be used. `stop` lists them all and stops. `exclude` goes on
      without them, and the report lists them.
    enum: [stop, exclude]
    default: stop
  exclude:
    description: >-
      A column of the sample sheet. A scan with text in it is left out, and the report gives that
      text as the reason.
    type: [string, "null"]
    default: null
  time:
    description: >-
      The column of numbers or dates that orders a patient's scans. If null, they keep the order
      of the sample sheet's rows.
    type: [string, "null"]
    default: null
  missing_values:
    description: >-
      Further values that mean "missing" in the sample sheet's covariates, such as `[-999]`.
    type: array
    items: {type: [number, string]}
    default: []
  unmarked_space:
    description: >-
      The coordinates of meshes and s-reps whose files do not state them: `RAS` or `LPS`. If null,
      they are read as RAS, with a warning.
    enum: [RAS, LPS, null]
    default: null
  repair:
    description: >-
      If true, a skeletal model is renumbered when its grid is reversed, or its up and down spokes
      are exchanged. If false, it only gets a warning.
    type: boolean
    default: true
  simulated:
    description: >-
      If true, the report and the figures say that the data are simulated. They always say so for
      scans from the built-in simulator.
    type: boolean
    default: false
  methods:
    description: >-
      The shape models to fit and compare. `pga` is the baseline, `paa` is the paper's method, and
      `auto` takes arcs only where they predict unseen patients better. `great`, `small`,
      `calibrated` and `blend` are other rules for choosing circles.
    type: array
    items: {enum: [paa, pga, auto, great, small, calibrated, blend]}
    minItems: 1
    uniqueItems: true
    default: [paa, pga, auto]
  align:
    description: >-
      What is removed from each scan before the shape models are fitted: `none`, `translation`,
      `rigid` (also rotation) or `similarity` (also size). Keep rotation if it is part of what you
      study.
    enum: [none, translation, rigid, similarity]
    default: translation
  align_on:
    description: >-
      In a study of several organs, those on which the scans are aligned, such as `[jaw]`. If
      null, all are used.
    anyOf: [{type: "null"}, {$ref: "#/$defs/names", minItems: 1}]
    default: null
  metric:
    description: >-
      The distance that the components minimise: between `spokes`, or between the models'
      boundaries (`surface`).
    enum: [spokes, surface]
    default: spokes
  weighting:
    description: >-
      What counts equally in a shape model: all `scans`, or all `patients` however many scans they
      have.
    enum: [scans, patients]
    default: scans
  scaling:
    description: >-
      How angles and lengths are weighed against each other. `commensurate` turns them all into
      lengths. `none` adds them as the paper does, so that results depend on the unit of length.
    enum: [commensurate, none]
    default: commensurate
  features:
    description: >-
      The parts of each spoke that are modelled, if the data have them: its hub's `position`, its
      `length` and its `direction`.
    type: array
    items: {enum: [position, length, direction]}
    minItems: 1
    uniqueItems: true
    default: [position, length, direction]
  spokes:
    description: >-
      The kinds of spoke that are modelled, if the data have them: `up`, `down` and `crest`.
    type: array
    items: {enum: [up, down, crest]}
    minItems: 1
    uniqueItems: true
    default: [up, down, crest]
  circles:
    description: >-
      How a circle is chosen for the directions of each spoke.
    type: object
    additionalProperties: false
    properties:
      rule:
        description: >-
          The rule that the method `paa` follows: `ratio` (the paper's), `small`, `great`,
          `calibrated`, `blend` or `auto`.
        enum: [ratio, small, great, calibrated, blend, auto]
        default: ratio
      estimator:
        description: >-
          How the ratio of a circle's radius to the scatter about it is estimated: from quantiles
          (`robust`), or by maximum likelihood (`mle`).
        enum: [robust, mle]
        default: robust
      threshold:
        description: >-
          The rule `ratio` keeps a small circle if that ratio is above this number.
        type: number
        minimum: 0
        default: 2
      alpha:
        description: >-
          The chance that the rule `calibrated` keeps a small circle where there is none.
        type: number
        minimum: 0.005
        exclusiveMaximum: 1
        default: 0.025
      flattening:
        description: >-
          The map that flattens a sphere along its circle: `projection` or `conformal`.
        enum: [projection, conformal]
        default: projection
      spheres_per_job:
        description: >-
          The number of spokes whose circles are fitted in one job. If null, one job fits them
          all. It does not change the results.
        type: [integer, "null"]
        minimum: 1
        default: null
  validation:
    description: >-
      How the shape models are tested on patients who were left out of their fit.
    type: object
    additionalProperties: false
    properties:
      folds:
        description: >-
          With `patient`, each patient is left out in turn. With a number, the patients are dealt
          into that many folds, which is quicker.
        anyOf: [{const: patient}, {type: integer, minimum: 2}]
        default: patient
      components:
        description: >-
          The numbers of components at which the methods are compared.
        type: array
        items: {type: integer, minimum: 1}
        minItems: 1
        uniqueItems: true
        default: [1, 2, 5, 10]
      jobs:
        description: >-
          The largest number of jobs that the folds are spread over. It does not change the
          results.
        type: integer
        minimum: 1
        default: 10
  columns:
    description: >-
      The columns to model, if the data are a plain table of measurements.
    type: object
    additionalProperties: false
    properties:
      directions:
        description: >-
          Each direction's name and its x, y and z columns, as in `{femur: [fx, fy, fz]}`.
        type: object
        propertyNames: {type: string}
        additionalProperties: {$ref: "#/$defs/names", minItems: 3, maxItems: 3}
        default: {}
      angles:
        description: >-
          The columns that hold angles.
        $ref: "#/$defs/names"
        default: []
      angle_unit:
        description: >-
          The unit of those angles: `degrees` or `radians`. It must be given if there are any.
        enum: [degrees, radians, null]
        default: null
      positives:
        description: >-
          The columns of positive numbers, such as volumes, which are modelled by their
          logarithms.
        $ref: "#/$defs/names"
        default: []
      reals:
        description: >-
          The columns of other numbers. They are not rescaled, so give them in comparable units.
        $ref: "#/$defs/names"
        default: []
  report:
    description: >-
      What the report shows.
    type: object
    additionalProperties: false
    properties:
      title:
        description: >-
          The report's heading.
        type: string
        default: Shape analysis
      modes:
        description: >-
          The number of modes that are shown in 3D and written as meshes, up to 10.
        type: integer
        minimum: 1
        maximum: 10
        default: 3
      unit:
        description: >-
          The name of the unit of length in skeletal model files, for use in labels. Segmentations
          are always in mm.
        type: [string, "null"]
        default: null
  seed:
    description: >-
      The seed of all random numbers: in simulations, folds, resampling and permutations.
    type: integer
    minimum: 0
    default: 0
