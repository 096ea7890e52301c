# An experiment takes the keys that its `declare` function names; `settings` restricts their values.
type: object
additionalProperties: false
required: [scale, seed, offline, suitesparse_dir, suitesparse_mirror, memory_limit_gb, dense_up_to,
  shortcuts, records_from, methods, matrices, paper, quick]
properties:
  scale: {enum: [paper, quick]}
  seed: {type: [integer, string], minimum: 0, pattern: "^paper$"}
  offline: {type: boolean}
  shortcuts: {type: boolean}
  records_from: {type: [string, "null"]}
  suitesparse_dir: {type: [string, "null"]}
  suitesparse_mirror: {type: [string, "null"], pattern: "^https?://"}
  dense_up_to: {type: [integer, "null"], minimum: 0}
  memory_limit_gb: {type: [number, "null"], exclusiveMinimum: 0}
  methods:
    type: object
    propertyNames: {type: string, pattern: "^[A-Za-z][A-Za-z0-9_-]*$"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [run]
      properties:
        run: {type: string}
        wanted: &wanted {enum: [matrix, diagonal, trace, entries, multiply]}
        tables: {type: array, uniqueItems: true, items: {type: string}}
        time_limit: &time_limit {type: number, exclusiveMinimum: 0}
  matrices:
    type: object
    propertyNames: {type: string, pattern: "^[A-Za-z0-9_]+$"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [function]
      properties:
        path: {type: [string, array], minItems: 1, uniqueItems: true, items: {type: string}}
        make: {type: string}
        sizes: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 1}}
        function: {type: [string, object], required: [name]}
        t: {type: [number, string]}
        directed: {type: boolean}
        wanted: *wanted
        tol: &tol {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
        tols: {type: array, minItems: 1, uniqueItems: true, items: *tol}
        poles: &poles {type: [array, "null"], minItems: 1, items: {type: [number, string]}}
        only: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
        dense_up_to: {type: integer, minimum: 0}
        time_limit: *time_limit

$defs:
  timing:
    type: object
    additionalProperties: false
    properties:
      seconds: {type: number, minimum: 0}
      repeats: {type: integer, minimum: 1}
      race_seconds: {type: number, minimum: 0}
  settings:
    bandwidth: {type: integer, minimum: 1}
    block_size: {type: integer, minimum: 4}
    chebyshev_points: {type: integer, minimum: 1}
    dense_up_to: {type: integer, minimum: 0}
    graphs:
      type: array
      minItems: 1
      uniqueItems: true
      items: {enum: [minnesota, power, as-735, nopoly, worms20_10NN, fe_body]}
    groups: {type: integer, minimum: 2}
    lag: {type: integer, minimum: 1}
    lags: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 1}}
    leaf_size: {type: integer, minimum: 1}
    metis_seed: {type: integer, minimum: 0}
    poles: *poles
    polynomial_steps: {type: integer, minimum: 3}
    rational_steps: {type: integer, minimum: 3}
    size: {type: integer, minimum: 32}
    sizes: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 32}}
    smallest_block: {type: integer, minimum: 2}
    tol: *tol
