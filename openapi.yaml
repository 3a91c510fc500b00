openapi: 3.1.0
info:
  title: msbp
  version: 0.1.0
  description: |-
    Learns how a program's use of the hardware varies from run to run and over time.

    Upload repeated profiles, fit a model, and ask it for the joint distribution of the counters on a core at a time. The examples work on `msbp serve --demo`.

    JSON bodies are read whatever their `Content-Type`. Unknown fields and parameters are refused by name. Errors are RFC 9457 problems. Keys are needed only if the operator has set some.
  license:
    name: MIT OR Apache-2.0
    identifier: MIT OR Apache-2.0
paths:
  /healthz:
    get:
      tags:
      - Operations
      summary: Check that the service is alive
      description: Touches nothing.
      operationId: get_health
      responses:
        '200':
          description: Alive.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
              example:
                status: ok
  /metrics:
    get:
      tags:
      - Operations
      summary: Get Prometheus metrics
      operationId: get_metrics
      responses:
        '200':
          description: The text format.
          content:
            text/plain:
              schema:
                type: string
              example: |
                # TYPE msbp_queue_depth gauge
                msbp_queue_depth 0
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
      security:
      - key: []
      - {}
  /models:
    get:
      tags:
      - Models
      summary: List models
      description: Newest first, with an `ETag`.
      operationId: list_models
      parameters:
      - name: cursor
        in: query
        description: The `next` of the page before.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: Items in the page; by default 100.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000
          minimum: 1
      - name: name
        in: query
        description: Only this name's versions.
        required: false
        schema:
          type: string
      - name: profile_set
        in: query
        description: Only those fitted on this set.
        required: false
        schema:
          type: string
      - name: status
        in: query
        description: Only those with this status.
        required: false
        schema:
          $ref: '#/components/schemas/Status'
      responses:
        '200':
          description: One page.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ModelList'
              example:
                items:
                - id: 01a2a194-1801-7068-b2aa-b3a73e749dbd
                  name: demo
                  version: 1
                  profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                  status: ready
                  progress: 1.0
                  settings:
                    profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                    name: demo
                    graph: path
                    times:
                    - 0.0
                    - 0.02
                    - 0.041
                    snapshots: 29
                    cores:
                    - '0'
                    - '1'
                    features:
                    - sched:sched_stat_runtime
                    - page-faults
                    - context-switches
                    scale:
                      sched:sched_stat_runtime: 1.415e-7
                      page-faults: 0.004238
                      context-switches: 0.01724
                    epsilon: 0.1994
                    spread: calibrated
                    detail: samples
                    tails: extended
                    tolerance: 1e-9
                    max_iterations: 10000
                    barycenter_size: 150
                    terminal_core: '0'
                    finished_runs: idle
                    seed: 0
                  convergence:
                    converged: true
                    iterations: 84
                    residual: 9.998e-10
                    history:
                    - 175.6
                    - 3.706
                    - 3.263
                  timing:
                    queue_seconds: 0.03512
                    solve_seconds: 0.06112
                    fit_seconds: 0.4576
                  error: null
                  estimate:
                    memory_bytes: 8367936
                    operations: 131800000.0
                  runs: 150
                  calibration:
                    bridge_weights:
                      '0':
                      - 0.0
                      - 0.0
                      - 0.0
                      '1':
                      - 0.0
                      - 0.4
                      - 0.4
                      total:
                      - 0.0
                      - 0.0
                      - 0.0
                    held_out_snapshots: 48
                    held_out:
                      coverage_90: 0.9288
                      above_p99: 0.009954
                      loss: 1.0
                    baselines:
                      lookup:
                        coverage_90: 0.922
                        above_p99: 0.01609
                        loss: 1.0
                      nearest:
                        coverage_90: 0.922
                        above_p99: 0.01609
                        loss: 1.0
                      mixture:
                        coverage_90: 0.922
                        above_p99: 0.01609
                        loss: 1.0
                      widened_bridge:
                        coverage_90: 0.922
                        above_p99: 0.01609
                        loss: 1.0
                  warnings: []
                  created_at: 2026-12-23T06:26:06.976573Z
                next: null
        '304':
          description: '`If-None-Match` still holds.'
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
    post:
      tags:
      - Models
      summary: Fit a model
      description: Queues a fit. One that cannot fit in the workers' memory is refused, with what to reduce.
      operationId: create_model
      parameters:
      - name: wait
        in: query
        description: Seconds to wait for the fit to end.
        required: false
        schema:
          type: number
          format: double
          maximum: 3600
          minimum: 0
        example: 30
      - name: Idempotency-Key
        in: header
        description: A request that is sent again with its key makes nothing new, and gets what the first made.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FitSettings'
            example:
              profile_set: demo
        required: true
      responses:
        '201':
          description: The fit ended while the request waited; see `status`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
              example:
                id: 01a2a194-1cdc-7348-8810-b1a894890aaf
                name: demo
                version: 2
                profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                status: ready
                progress: 1.0
                settings:
                  profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                  name: demo
                  graph: path
                  times:
                  - 0.0
                  - 0.02
                  - 0.041
                  snapshots: 29
                  cores:
                  - '0'
                  - '1'
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                  scale:
                    sched:sched_stat_runtime: 1.415e-7
                    page-faults: 0.004238
                    context-switches: 0.01724
                  epsilon: 0.1994
                  spread: calibrated
                  detail: samples
                  tails: extended
                  tolerance: 1e-9
                  max_iterations: 10000
                  barycenter_size: 150
                  terminal_core: '0'
                  finished_runs: idle
                  seed: 0
                convergence:
                  converged: true
                  iterations: 84
                  residual: 9.998e-10
                  history:
                  - 175.6
                  - 3.706
                  - 3.263
                timing:
                  queue_seconds: 0.01024
                  solve_seconds: 0.05784
                  fit_seconds: 0.4044
                error: null
                estimate:
                  memory_bytes: 8367936
                  operations: 131800000.0
                runs: 150
                calibration:
                  bridge_weights:
                    '0':
                    - 0.0
                    - 0.0
                    - 0.0
                    '1':
                    - 0.0
                    - 0.4
                    - 0.4
                    total:
                    - 0.0
                    - 0.0
                    - 0.0
                  held_out_snapshots: 48
                  held_out:
                    coverage_90: 0.9288
                    above_p99: 0.009954
                    loss: 1.0
                  baselines:
                    lookup:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                    nearest:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                    mixture:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                    widened_bridge:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                warnings: []
                created_at: 2026-12-23T06:26:08.220363Z
        '202':
          description: The fit is queued or running; `Location` is the model.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '408':
          $ref: '#/components/responses/TooSlow'
        '409':
          $ref: '#/components/responses/Conflict'
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /models/{model}:
    get:
      tags:
      - Models
      summary: Describe a model
      description: With an `ETag`. Here a name means its newest version, ready or not.
      operationId: get_model
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      - name: wait
        in: query
        description: Seconds to wait for the fit to end.
        required: false
        schema:
          type: number
          format: double
          maximum: 3600
          minimum: 0
      responses:
        '200':
          description: The model.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
              example:
                id: 01a2a194-1801-7068-b2aa-b3a73e749dbd
                name: demo
                version: 1
                profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                status: ready
                progress: 1.0
                settings:
                  profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                  name: demo
                  graph: path
                  times:
                  - 0.0
                  - 0.02
                  - 0.041
                  snapshots: 29
                  cores:
                  - '0'
                  - '1'
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                  scale:
                    sched:sched_stat_runtime: 1.415e-7
                    page-faults: 0.004238
                    context-switches: 0.01724
                  epsilon: 0.1994
                  spread: calibrated
                  detail: samples
                  tails: extended
                  tolerance: 1e-9
                  max_iterations: 10000
                  barycenter_size: 150
                  terminal_core: '0'
                  finished_runs: idle
                  seed: 0
                convergence:
                  converged: true
                  iterations: 84
                  residual: 9.998e-10
                  history:
                  - 175.6
                  - 3.706
                  - 3.263
                timing:
                  queue_seconds: 0.03512
                  solve_seconds: 0.06112
                  fit_seconds: 0.4576
                error: null
                estimate:
                  memory_bytes: 8367936
                  operations: 131800000.0
                runs: 150
                calibration:
                  bridge_weights:
                    '0':
                    - 0.0
                    - 0.0
                    - 0.0
                    '1':
                    - 0.0
                    - 0.4
                    - 0.4
                    total:
                    - 0.0
                    - 0.0
                    - 0.0
                  held_out_snapshots: 48
                  held_out:
                    coverage_90: 0.9288
                    above_p99: 0.009954
                    loss: 1.0
                  baselines:
                    lookup:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                    nearest:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                    mixture:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                    widened_bridge:
                      coverage_90: 0.922
                      above_p99: 0.01609
                      loss: 1.0
                warnings: []
                created_at: 2026-12-23T06:26:06.976573Z
        '304':
          description: '`If-None-Match` still holds.'
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Models
      summary: Delete a model
      description: Deletes one version, and stops its fit. Here a name means its newest version.
      operationId: delete_model
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      responses:
        '204':
          description: Deleted.
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /models/{model}/cancel:
    post:
      tags:
      - Models
      summary: Cancel a fit
      description: Here a name means its newest version. A fit that is ready or has failed is a 409.
      operationId: cancel_model
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: The cancelled model.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
              example:
                id: 01a2a194-1e8a-760e-8e2a-228836b43b4a
                name: long
                version: 1
                profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                status: cancelled
                progress: 0.0
                settings:
                  profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                  name: long
                  graph: path
                  times: null
                  snapshots: null
                  cores: null
                  features: null
                  scale: auto
                  epsilon: auto
                  spread: calibrated
                  detail: samples
                  tails: extended
                  tolerance: 1e-300
                  max_iterations: 1000000
                  barycenter_size: null
                  terminal_core: null
                  finished_runs: idle
                  seed: 0
                convergence: null
                timing:
                  queue_seconds: 0.0181
                  solve_seconds: null
                  fit_seconds: 0.000365
                error: null
                estimate:
                  memory_bytes: 8367936
                  operations: 131800000.0
                runs: null
                calibration: null
                warnings: []
                created_at: 2026-12-23T06:26:08.649481Z
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /models/{model}/coupling:
    get:
      tags:
      - Models
      summary: Get a plan
      description: The joint distribution of one core's snapshots `interval` and `interval + 1`.
      operationId: get_coupling
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      - name: core
        in: query
        description: A core, `total`, or `barycenter` in a barycentric model.
        required: false
        schema:
          type: string
        example: '0'
      - name: interval
        in: query
        description: Counted from 0.
        required: true
        schema:
          type: integer
          minimum: 0
        example: 0
      responses:
        '200':
          description: The plan and its two ends.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Coupling'
              example:
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                from:
                  time: 0.0
                  points:
                  - - 9692000.0
                    - 824.5
                    - 40.79
                  - - 18390000.0
                    - 2481.0
                    - 16.55
                  - - 19930000.0
                    - 2457.0
                    - 18.7
                  weights:
                  - 0.006667
                  - 0.006667
                  - 0.006667
                to:
                  time: 0.02
                  points:
                  - - 9692000.0
                    - 824.5
                    - 40.79
                  - - 18390000.0
                    - 2481.0
                    - 16.55
                  - - 19930000.0
                    - 2457.0
                    - 18.7
                  weights:
                  - 0.006667
                  - 0.006667
                  - 0.006667
                plan:
                - - 0.004025
                  - 1.28e-115
                  - 1.097e-113
                - - 2.98e-114
                  - 0.0001159
                  - 0.0000833
                - - 2.555e-112
                  - 0.0000833
                  - 0.0001091
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /models/{model}/evaluate:
    post:
      tags:
      - Models
      summary: Score a model
      description: |-
        Compares predictions with measurements, beside three simpler ways of predicting. On the fitted
        set, each run is scored by a new fit on other runs; `summary.held_out` says what was left out.
      operationId: evaluate_model
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      requestBody:
        content:
          application/json:
            schema:
              oneOf:
              - $ref: '#/components/schemas/EvaluationRequest'
              - type: 'null'
            example:
              times:
              - 0.25
              cores:
              - '0'
      responses:
        '200':
          description: A row per core and time.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Evaluation'
              example:
                rows:
                - core: '0'
                  time: 0.25
                  runs: 150
                  w2: 0.3267
                  coverage_90: 0.9222
                  above_p99: 0.002222
                  baselines:
                    nearest: 0.4646
                    mixture: 0.366
                    independent: 0.4492
                summary:
                  rows: 1
                  left_out: true
                  held_out: runs
                  w2: 0.3267
                  coverage_90: 0.9222
                  above_p99: 0.002222
                  baselines:
                    nearest: 0.4646
                    mixture: 0.366
                    independent: 0.4492
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '408':
          $ref: '#/components/responses/TooSlow'
        '409':
          $ref: '#/components/responses/Conflict'
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /models/{model}/timeline:
    get:
      tags:
      - Predictions
      summary: Predict over time
      description: Flat rows for charts, as JSON or, by `Accept` or `format`, as CSV.
      operationId: get_timeline
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      - name: core
        in: query
        description: A core or `total`; by default every core.
        required: false
        schema:
          type: string
        example: '0'
      - name: from
        in: query
        description: By default the model's first time.
        required: false
        schema:
          type: number
          format: double
      - name: to
        in: query
        description: By default the model's last time.
        required: false
        schema:
          type: number
          format: double
      - name: steps
        in: query
        description: How many evenly spaced times, both ends included; by default 101.
        required: false
        schema:
          type: integer
          maximum: 5000
          minimum: 1
        example: 2
      - name: quantiles
        in: query
        description: Levels with commas between them; by default `0.05,0.5,0.95,0.99`.
        required: false
        schema:
          type: string
      - name: confidence
        in: query
        description: Adds each quantile's interval at this level, as in `p99_low` and `p99_high`, and the fields of `support`.
        required: false
        schema:
          type: number
          format: double
          exclusiveMaximum: 1
          exclusiveMinimum: 0
      - name: support
        in: query
        description: Adds `runs`, and `extrapolated` as 0 or 1.
        required: false
        schema:
          type: boolean
      - name: format
        in: query
        description: Overrides `Accept`.
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: A row per core, time and feature.
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/TimelineRow'
              example:
              - time: 0.0
                core: '0'
                feature: sched:sched_stat_runtime
                mean: 18830000.0
                std: 5110000.0
                active: 1.0
                p5: 8910000.0
                p50: 19110000.0
                p95: 25980000.0
                p99: 27770000.0
              - time: 0.0
                core: '0'
                feature: page-faults
                mean: 2143.0
                std: 611.1
                active: 1.0
                p5: 637.5
                p50: 2442.0
                p95: 2511.0
                p99: 2575.0
              - time: 0.0
                core: '0'
                feature: context-switches
                mean: 16.92
                std: 3.686
                active: 1.0
                p5: 12.13
                p50: 16.56
                p95: 22.04
                p99: 27.41
            text/csv:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /predict:
    get:
      tags:
      - Predictions
      summary: Predict
      description: The joint distribution of the features on a core at a time, answered from memory.
      operationId: get_prediction
      parameters:
      - name: model
        in: query
        description: An id, `name@version`, or a name for its newest ready version.
        required: true
        schema:
          type: string
        example: demo
      - name: core
        in: query
        description: A core, or `total` for the sum over cores. May be left out when there is only one.
        required: false
        schema:
          type: string
        example: '0'
      - name: time
        in: query
        description: In the data's unit.
        required: true
        schema:
          type: number
          format: double
        example: 0.25
      - name: quantiles
        in: query
        description: Levels from 0 to 1, with commas between them; by default `0.05,0.5,0.95,0.99`.
        required: false
        schema:
          type: string
        example: 0.5,0.99
      - name: confidence
        in: query
        description: 'Adds each quantile''s interval from having only so many runs, at this level: 0.95, for example.'
        required: false
        schema:
          type: number
          format: double
          exclusiveMaximum: 1
          exclusiveMinimum: 0
      - name: samples
        in: query
        description: How many joint draws to add.
        required: false
        schema:
          type: integer
          maximum: 100000
          minimum: 0
      - name: seed
        in: query
        description: Seeds the draws.
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: bins
        in: query
        description: Adds a histogram of this many bins for each feature.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      - name: mode
        in: query
        description: Adds the most likely joint state.
        required: false
        schema:
          type: boolean
      - name: limits
        in: query
        description: 'Adds the chance of going over: `feature:value,feature:value`, or a JSON object.'
        required: false
        schema:
          type: string
      - name: given
        in: query
        description: An earlier observation, as the JSON object that POST takes.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The prediction.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ModelPrediction'
              example:
                model: 01a2a194-1801-7068-b2aa-b3a73e749dbd
                core: '0'
                time: 0.25
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                mean:
                - 15870000.0
                - 131.6
                - 13.2
                std:
                - 7733000.0
                - 182.5
                - 9.501
                covariance:
                - - 59790000000000.0
                  - -596800000.0
                  - -40630000.0
                - - -596800000.0
                  - 33300.0
                  - 1477.0
                - - -40630000.0
                  - 1477.0
                  - 90.27
                quantiles:
                - p: 0.5
                  value:
                  - 16310000.0
                  - 0.0
                  - 11.06
                - p: 0.99
                  value:
                  - 30710000.0
                  - 528.3
                  - 34.97
                active: 1.0
                support:
                  runs: 150.0
                  extrapolated: false
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
    post:
      tags:
      - Predictions
      summary: Predict, with a JSON body
      operationId: post_prediction
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PredictionRequest'
            example:
              model: demo
              core: '0'
              time: 0.25
              quantiles:
              - 0.5
              - 0.99
              limits:
                page-faults: 400
              given:
                time: 0.23
                values:
                  context-switches: 5
        required: true
      responses:
        '200':
          description: The prediction.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ModelPrediction'
              example:
                model: 01a2a194-1801-7068-b2aa-b3a73e749dbd
                core: '0'
                time: 0.25
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                mean:
                - 20370000.0
                - 9.98
                - 8.428
                std:
                - 5597000.0
                - 58.33
                - 5.144
                covariance:
                - - 31330000000000.0
                  - -78680000.0
                  - -7202000.0
                - - -78680000.0
                  - 3403.0
                  - 167.0
                - - -7202000.0
                  - 167.0
                  - 26.46
                quantiles:
                - p: 0.5
                  value:
                  - 21110000.0
                  - 0.0
                  - 8.243
                - p: 0.99
                  value:
                  - 32250000.0
                  - 410.9
                  - 28.86
                active: 1.0
                support:
                  runs: 33.7
                  extrapolated: true
                exceedance:
                  any: 0.01111
                  features:
                    page-faults: 0.01111
                given:
                  effective_runs: 33.7
                  weight: 0.9349
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '408':
          $ref: '#/components/responses/TooSlow'
        '409':
          $ref: '#/components/responses/Conflict'
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /predict/batch:
    post:
      tags:
      - Predictions
      summary: Predict many times
      description: A query that fails gives a problem in its place, and the others are still answered.
      operationId: predict_batch
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
            example:
              queries:
              - model: demo
                core: total
                time: 0.1
                quantiles:
                - 0.99
              - model: demo
                core: '0'
                time: 99
        required: true
      responses:
        '200':
          description: A result for each query.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BatchResults'
              example:
                results:
                - model: 01a2a194-1801-7068-b2aa-b3a73e749dbd
                  core: total
                  time: 0.1
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                  mean:
                  - 25370000.0
                  - 21.01
                  - 17.52
                  std:
                  - 2268000.0
                  - 66.02
                  - 4.803
                  covariance:
                  - - 5142000000000.0
                    - 7097000.0
                    - 1941000.0
                  - - 7097000.0
                    - 4359.0
                    - 234.9
                  - - 1941000.0
                    - 234.9
                    - 23.06
                  quantiles:
                  - p: 0.99
                    value:
                    - 31460000.0
                    - 99.73
                    - 34.19
                  active: 1.0
                  support:
                    runs: 150.0
                    extrapolated: false
                - type: urn:msbp:invalid
                  title: The request is wrong
                  status: 422
                  detail: time 99.0 is outside the model's times, which run from 0 to 0.675855739
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '408':
          $ref: '#/components/responses/TooSlow'
        '409':
          $ref: '#/components/responses/Conflict'
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /profile-sets:
    get:
      tags:
      - Profile sets
      summary: List profile sets
      description: Newest first.
      operationId: list_profile_sets
      parameters:
      - name: cursor
        in: query
        description: The `next` of the page before.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: Items in the page; by default 100.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000
          minimum: 1
      responses:
        '200':
          description: One page.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ProfileSetList'
              example:
                items:
                - id: 01a2a194-17f5-7293-a7ec-a588205724c5
                  name: demo
                  runs: 150
                  cores:
                  - '0'
                  - '1'
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                  time_range:
                  - 0.0
                  - 0.6759
                  samples: 7366
                  warnings: []
                  created_at: 2026-12-23T06:26:06.965743Z
                next: null
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
    post:
      tags:
      - Profile sets
      summary: Upload profiles
      description: |-
        The body is one file, a multipart form of files, or a gzip, tar or zip of them. `perf stat -I`
        output, CSV, TSV, JSON and JSON Lines are recognised from their content. An upload is stored
        whole or not at all.
      operationId: create_profile_set
      parameters:
      - name: name
        in: query
        description: Unique among profile sets.
        required: true
        schema:
          type: string
        example: toy
      - name: time_column
        in: query
        description: A table's column of times, if it is not recognised.
        required: false
        schema:
          type: string
      - name: run_column
        in: query
        description: A table's column of runs; empty for none.
        required: false
        schema:
          type: string
      - name: core_column
        in: query
        description: A table's column of cores; empty for none.
        required: false
        schema:
          type: string
      - name: pattern
        in: query
        description: Takes run and core from the end of each file's path, as in `{run}/{core}.csv`.
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: The decimal mark of a table whose numbers could be read either way.
        required: false
        schema:
          type: string
          description: The mark between a number's whole part and its fraction.
          enum:
          - point
          - comma
      - name: Idempotency-Key
        in: header
        description: A request that is sent again with its key makes nothing new, and gets what the first made.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
      requestBody:
        content:
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/Binary'
            example: |
              run,time,instructions
              1,0,10
              1,1,30
              2,0,20
              2,1,40
        required: true
      responses:
        '201':
          description: Stored.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ProfileSet'
              example:
                id: 01a2a194-1cd5-76b9-8c6f-130a8caa14da
                name: toy
                runs: 2
                cores:
                - '0'
                features:
                - instructions
                time_range:
                - 0.0
                - 1.0
                samples: 4
                warnings: []
                created_at: 2026-12-23T06:26:08.213906Z
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '408':
          $ref: '#/components/responses/TooSlow'
        '409':
          $ref: '#/components/responses/Conflict'
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /profile-sets/{set}:
    get:
      tags:
      - Profile sets
      summary: Describe a profile set
      operationId: get_profile_set
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: What it holds.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ProfileSet'
              example:
                id: 01a2a194-17f5-7293-a7ec-a588205724c5
                name: demo
                runs: 150
                cores:
                - '0'
                - '1'
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                time_range:
                - 0.0
                - 0.6759
                samples: 7366
                warnings: []
                created_at: 2026-12-23T06:26:06.965743Z
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Profile sets
      summary: Delete a profile set
      description: A set that models use is a 409, unless they are deleted too.
      operationId: delete_profile_set
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      - name: cascade
        in: query
        description: Also delete the models that use it.
        required: false
        schema:
          type: boolean
      responses:
        '204':
          description: Deleted.
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /profile-sets/{set}/runs:
    post:
      tags:
      - Profile sets
      summary: Add runs
      description: Takes the same bodies as an upload, with the set's features. Models already fitted do not change.
      operationId: add_runs
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      - name: time_column
        in: query
        description: A table's column of times, if it is not recognised.
        required: false
        schema:
          type: string
      - name: run_column
        in: query
        description: A table's column of runs; empty for none.
        required: false
        schema:
          type: string
      - name: core_column
        in: query
        description: A table's column of cores; empty for none.
        required: false
        schema:
          type: string
      - name: pattern
        in: query
        description: Takes run and core from the end of each file's path, as in `{run}/{core}.csv`.
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: The decimal mark of a table whose numbers could be read either way.
        required: false
        schema:
          type: string
          description: The mark between a number's whole part and its fraction.
          enum:
          - point
          - comma
      - name: Idempotency-Key
        in: header
        description: A request that is sent again with its key makes nothing new, and gets what the first made.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
      requestBody:
        content:
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/Binary'
            example: |
              run,time,instructions
              3,0,15
              3,1,35
        required: true
      responses:
        '200':
          description: The set, with the new runs.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ProfileSet'
              example:
                id: 01a2a194-1cd5-76b9-8c6f-130a8caa14da
                name: toy
                runs: 3
                cores:
                - '0'
                features:
                - instructions
                time_range:
                - 0.0
                - 1.0
                samples: 6
                warnings: []
                created_at: 2026-12-23T06:26:08.213906Z
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '408':
          $ref: '#/components/responses/TooSlow'
        '409':
          $ref: '#/components/responses/Conflict'
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /profile-sets/{set}/samples:
    get:
      tags:
      - Profile sets
      summary: Export every sample
      description: |-
        The columns are `run,core,time` and then the features. Text that a spreadsheet would run as a
        formula gets a leading apostrophe, which an upload takes off again.
      operationId: get_samples
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: CSV.
          content:
            text/csv:
              schema:
                type: string
              example: |
                run,core,time,sched:sched_stat_runtime,page-faults,context-switches
                example/run-0001.csv,0,0.020170751,8792390,748,37
                example/run-0001.csv,0,0.041157472,3747967,40,10
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /profile-sets/{set}/snapshot:
    get:
      tags:
      - Profile sets
      summary: Get the measured distribution
      description: Each run's sample nearest to `time`, in the shape of a prediction and with its options.
      operationId: get_snapshot
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      - name: core
        in: query
        description: A core, or `total` for the sum over cores. May be left out when there is only one.
        required: false
        schema:
          type: string
        example: '0'
      - name: time
        in: query
        description: In the data's unit.
        required: true
        schema:
          type: number
          format: double
        example: 0.25
      - name: quantiles
        in: query
        description: Levels from 0 to 1, with commas between them; by default `0.05,0.5,0.95,0.99`.
        required: false
        schema:
          type: string
        example: 0.5,0.99
      - name: confidence
        in: query
        description: 'Adds each quantile''s interval from having only so many runs, at this level: 0.95, for example.'
        required: false
        schema:
          type: number
          format: double
          exclusiveMaximum: 1
          exclusiveMinimum: 0
      - name: samples
        in: query
        description: How many joint draws to add.
        required: false
        schema:
          type: integer
          maximum: 100000
          minimum: 0
      - name: seed
        in: query
        description: Seeds the draws.
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: bins
        in: query
        description: Adds a histogram of this many bins for each feature.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      - name: mode
        in: query
        description: Adds the most likely joint state.
        required: false
        schema:
          type: boolean
      - name: limits
        in: query
        description: 'Adds the chance of going over: `feature:value,feature:value`, or a JSON object.'
        required: false
        schema:
          type: string
      - name: finished_runs
        in: query
        description: What a run counts as after its end.
        required: false
        schema:
          $ref: '#/components/schemas/FinishedRuns'
      responses:
        '200':
          description: The distribution over the runs.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Snapshot'
              example:
                profile_set: 01a2a194-17f5-7293-a7ec-a588205724c5
                core: '0'
                time: 0.25
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                mean:
                - 16230000.0
                - 133.2
                - 13.37
                std:
                - 7604000.0
                - 188.7
                - 9.714
                covariance:
                - - 57820000000000.0
                  - -580600000.0
                  - -41010000.0
                - - -580600000.0
                  - 35590.0
                  - 1608.0
                - - -41010000.0
                  - 1608.0
                  - 94.37
                quantiles:
                - p: 0.5
                  value:
                  - 17300000.0
                  - 0.0
                  - 11.0
                - p: 0.99
                  value:
                  - 29190000.0
                  - 516.0
                  - 35.0
                active: 1.0
                support:
                  runs: 150.0
                  extrapolated: false
        '400':
          $ref: '#/components/responses/Unreadable'
        '401':
          $ref: '#/components/responses/Unauthenticated'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '409':
          $ref: '#/components/responses/Conflict'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Busy'
        '500':
          $ref: '#/components/responses/Internal'
        '503':
          $ref: '#/components/responses/Unavailable'
      security:
      - key: []
      - {}
  /readyz:
    get:
      tags:
      - Operations
      summary: Check that the database is reachable
      operationId: get_readiness
      responses:
        '200':
          description: Ready.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
              example:
                status: ok
        '503':
          $ref: '#/components/responses/Unavailable'
components:
  schemas:
    Baselines:
      type: object
      description: The same distance for simpler predictions.
      required:
      - nearest
      - mixture
      - independent
      properties:
        nearest:
          type: number
          format: double
          description: The snapshot nearest in time.
        mixture:
          type: number
          format: double
          description: The two snapshots, mixed.
        independent:
          type: number
          format: double
          description: The bridge with every pair equally likely.
    BatchRequest:
      type: object
      required:
      - queries
      properties:
        queries:
          type: array
          items:
            $ref: '#/components/schemas/PredictionRequest'
          maxItems: 1000
    BatchResult:
      oneOf:
      - $ref: '#/components/schemas/ModelPrediction'
      - $ref: '#/components/schemas/Problem'
    BatchResults:
      type: object
      required:
      - results
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/BatchResult'
          description: In the order of the queries.
    Binary:
      type: string
      format: binary
    Calibration:
      type: object
      description: The blend that was chosen, and the model's scores on runs that took no part in any choice.
      required:
      - bridge_weights
      - held_out_snapshots
      - baselines
      properties:
        bridge_weights:
          type: object
          description: 'By core, for each interval: the widened bridge''s share of the prediction. The rest is the mixture.'
          additionalProperties:
            type: array
            items:
              type: number
              format: double
          propertyNames:
            type: string
        held_out_snapshots:
          type: integer
          description: The number of cores and times at which held-out runs were scored.
          minimum: 0
        held_out:
          oneOf:
          - $ref: '#/components/schemas/Scores'
            description: The model's scores, if any runs could be held out.
          - type: 'null'
        baselines:
          type: object
          description: |-
            The same scores for a `lookup` of the runs' own samples, and for the `nearest` snapshot, the
            snapshots' `mixture` and the `widened_bridge` alone.
          additionalProperties:
            $ref: '#/components/schemas/Scores'
          propertyNames:
            type: string
    Conditioning:
      type: object
      description: How much an observation told.
      required:
      - effective_runs
      - weight
      properties:
        effective_runs:
          type: number
          format: double
          description: The number of equally weighted runs that would say as much as the answer's weighted ones.
        weight:
          type: number
          format: double
          description: |-
            The share of the answer that comes from runs like the observed one. The rest is the plain
            prediction, so this falls to zero for a state unlike any seen.
    Convergence:
      type: object
      description: The solver's record. Over a graph's independent problems, each figure is the worst.
      required:
      - converged
      - iterations
      - residual
      - history
      properties:
        converged:
          type: boolean
          description: Whether the residual is within the tolerance.
        iterations:
          type: integer
          description: The iterations taken.
          minimum: 0
        residual:
          type: number
          format: double
          description: The last Hilbert distance between a node's projection and its snapshot.
        history:
          type: array
          items:
            type: number
            format: double
          description: The residual after each iteration; of over 1,000, an even selection that ends with the last.
    CoreName:
      oneOf:
      - type: string
      - type: integer
    Coupling:
      type: object
      description: The plan between two neighbouring snapshots.
      required:
      - features
      - from
      - to
      - plan
      properties:
        features:
          type: array
          items:
            type: string
        from:
          $ref: '#/components/schemas/CouplingEnd'
        to:
          $ref: '#/components/schemas/CouplingEnd'
        plan:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
          description: The mass that goes from each point of `from` (a row) to each point of `to`.
    CouplingEnd:
      type: object
      description: A snapshot, with equal points merged.
      required:
      - time
      - points
      - weights
      properties:
        time:
          type: number
          format: double
        points:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
        weights:
          type: array
          items:
            type: number
            format: double
    Detail:
      type: string
      description: What a model knows of the runs.
      enum:
      - samples
      - snapshots
    Epsilon:
      oneOf:
      - type: string
        enum:
        - auto
      - type: number
    Estimate:
      type: object
      description: Upper bounds, known before the fit starts.
      required:
      - memory_bytes
      - operations
      properties:
        memory_bytes:
          type: integer
          format: int64
          minimum: 0
        operations:
          type: number
          format: double
          description: Arithmetic operations in one pass over the graph.
    Evaluation:
      type: object
      required:
      - rows
      - summary
      properties:
        rows:
          type: array
          items:
            $ref: '#/components/schemas/EvaluationRow'
        summary:
          $ref: '#/components/schemas/EvaluationSummary'
    EvaluationRequest:
      type: object
      properties:
        times:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: By default measured times; for a model of snapshots, those between them.
        cores:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/CoreName'
          description: By default all of the model's. May include `total`.
        profile_set:
          type:
          - string
          - 'null'
          description: The measurements to score against; by default those that were fitted.
      additionalProperties: false
    EvaluationRow:
      type: object
      required:
      - core
      - time
      - runs
      - w2
      - coverage_90
      - above_p99
      - baselines
      properties:
        core:
          type: string
        time:
          type: number
          format: double
        runs:
          type: integer
          description: The number of measured runs that were scored.
          minimum: 0
        w2:
          type: number
          format: double
          description: The 2-Wasserstein distance from the measurement, in the model's scaled units.
        coverage_90:
          type: number
          format: double
          description: The share of measured values between the predicted 5th and 95th percentile.
        above_p99:
          type: number
          format: double
          description: The share of measured values above the predicted 99th percentile.
        baselines:
          $ref: '#/components/schemas/Baselines'
    EvaluationSummary:
      description: The means over the rows.
      type: object
      required:
      - rows
      - left_out
      - held_out
      - w2
      - coverage_90
      - above_p99
      - baselines
      properties:
        rows:
          type: integer
          minimum: 0
        left_out:
          type: boolean
          description: Whether the scores come from new fits, which left out what `held_out` says.
        held_out:
          $ref: '#/components/schemas/HeldOut'
        w2:
          type: number
          format: double
          description: The 2-Wasserstein distance from the measurement, in the model's scaled units.
        coverage_90:
          type: number
          format: double
          description: The share of measured values between the predicted 5th and 95th percentile.
        above_p99:
          type: number
          format: double
          description: The share of measured values above the predicted 99th percentile.
        baselines:
          $ref: '#/components/schemas/Baselines'
    Exceedance:
      type: object
      description: The exact chance of values above their limits.
      required:
      - any
      - features
      properties:
        any:
          type: number
          format: double
          description: That at least one feature is over.
        features:
          type: object
          description: That each is.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    Feature:
      oneOf:
      - type: string
        description: One feature, by name.
      - type: object
        description: A new feature.
        required:
        - name
        - sum
        properties:
          name:
            type: string
            description: Its name.
          sum:
            type: array
            items:
              type: string
            description: The features that it adds up.
      description: A feature of the profiles, or a sum of several.
    FinishedRuns:
      type: string
      description: What a run counts as after its end.
      enum:
      - idle
      - drop
    FitSettings:
      description: What to fit, and how. Only `profile_set` is required.
      additionalProperties: false
      type: object
      required:
      - profile_set
      properties:
        profile_set:
          type: string
          description: An id or a name.
        name:
          type:
          - string
          - 'null'
          description: Fitting again under a name makes its next version. By default the set's name.
        graph:
          $ref: '#/components/schemas/Graph'
          description: How the snapshots are linked.
          default: path
        times:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The snapshot times. By default they go where the distribution changes.
          default: null
        snapshots:
          type:
          - integer
          - 'null'
          description: How many snapshot times to place.
          default: null
          minimum: 0
        cores:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/CoreName'
          description: The cores to fit; by default all.
          default: null
        features:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Feature'
          description: The features to fit; by default all.
          default: null
        scale:
          $ref: '#/components/schemas/Scale'
          description: Each feature's multiplier in the cost.
          default: auto
        epsilon:
          $ref: '#/components/schemas/Epsilon'
          description: The weight of entropy, in scaled units.
          default: auto
        spread:
          $ref: '#/components/schemas/Spread'
          description: How wide predictions are between snapshots.
          default: calibrated
        detail:
          oneOf:
          - $ref: '#/components/schemas/Detail'
            description: |-
              What the model knows of the runs. By default every sample, unless `times` or `snapshots` is
              given or `spread` is `bridge`.
          - type: 'null'
          default: null
        tails:
          oneOf:
          - $ref: '#/components/schemas/Tails'
            description: Whether predictions go beyond the measured runs. By default they do, unless `spread` is `bridge`.
          - type: 'null'
          default: null
        tolerance:
          type: number
          format: double
          description: The largest Hilbert distance allowed between any node's projection and its snapshot.
          default: 1e-9
        max_iterations:
          type: integer
          description: The fit fails if a solver needs more iterations than this.
          default: 10000
          minimum: 0
        barycenter_size:
          type:
          - integer
          - 'null'
          description: The points in each barycenter; by default as many as there are runs, up to 600.
          default: null
          minimum: 0
        terminal_core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: The core whose first and last snapshots the `series_parallel` branches share; by default the first.
          - type: 'null'
          default: null
        finished_runs:
          $ref: '#/components/schemas/FinishedRuns'
          description: What a run counts as after its end.
          default: idle
        seed:
          type: integer
          format: int64
          description: Seeds the barycenters' starting points.
          default: 0
          minimum: 0
    Given:
      type: object
      description: What one core of a running program showed.
      required:
      - time
      - values
      properties:
        time:
          type: number
          format: double
          description: No later than the time to predict.
        values:
          type: object
          description: Any of the model's features, by name.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
      additionalProperties: false
    Graph:
      type: string
      description: How the snapshots are linked. With one core, all three are the path.
      enum:
      - path
      - barycentric
      - series_parallel
    Health:
      type: object
      required:
      - status
      properties:
        status:
          type: string
    HeldOut:
      type: string
      description: What the model that was scored had not seen.
      enum:
      - runs
      - times
      - profile_set
    Histogram:
      type: object
      description: One feature's distribution.
      required:
      - edges
      - mass
      properties:
        edges:
          type: array
          items:
            type: number
            format: double
          description: One more than there are bins, evenly spaced over all the runs and all but 0.01% of each tail.
        mass:
          type: array
          items:
            type: number
            format: double
          description: From each edge up to the next. The first and the last bin also hold all that is beyond them.
    Model:
      type: object
      description: A fit and its result.
      required:
      - id
      - name
      - version
      - profile_set
      - status
      - progress
      - settings
      - convergence
      - timing
      - error
      - estimate
      - runs
      - calibration
      - warnings
      - created_at
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        version:
          type: integer
          format: int32
        profile_set:
          type: string
          format: uuid
        status:
          $ref: '#/components/schemas/Status'
        progress:
          type: number
          format: double
          description: From 0 to 1.
        settings:
          $ref: '#/components/schemas/FitSettings'
          description: As requested, and once the model is ready as resolved.
        convergence:
          oneOf:
          - $ref: '#/components/schemas/Convergence'
            description: While the fit runs, its residual at each report of progress, with iterations summed over its problems.
          - type: 'null'
        timing:
          $ref: '#/components/schemas/Timing'
        error:
          type:
          - string
          - 'null'
          description: Why the fit failed, and what to change.
        estimate:
          $ref: '#/components/schemas/Estimate'
        runs:
          type:
          - integer
          - 'null'
          description: The number of runs fitted.
          minimum: 0
        calibration:
          oneOf:
          - $ref: '#/components/schemas/Calibration'
          - type: 'null'
        warnings:
          type: array
          items:
            type: string
          description: What to know before trusting the predictions.
        created_at:
          type: string
          format: date-time
    ModelList:
      type: object
      required:
      - items
      - next
      properties:
        items:
          type: array
          items:
            $ref: '#/components/schemas/Model'
        next:
          type:
          - string
          - 'null'
          description: The `cursor` of the next page.
    ModelPrediction:
      description: A prediction, and the model that made it.
      type: object
      required:
      - model
      - core
      - time
      - features
      - mean
      - std
      - covariance
      - quantiles
      - active
      - support
      properties:
        model:
          type: string
          format: uuid
        core:
          type: string
          description: The core, or `total`.
        time:
          type: number
          format: double
          description: The time that was asked for.
        features:
          type: array
          items:
            type: string
          description: The features' names.
        mean:
          type: array
          items:
            type: number
            format: double
          description: The exact mean.
        std:
          type: array
          items:
            type: number
            format: double
          description: The exact standard deviations.
        covariance:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
          description: The exact covariance.
        quantiles:
          type: array
          items:
            $ref: '#/components/schemas/Quantile'
          description: In the order asked for.
        active:
          type: number
          format: double
          description: The share of runs still going.
        support:
          $ref: '#/components/schemas/Support'
          description: How much evidence there is.
        samples:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: number
              format: double
          description: Independent joint draws.
        histograms:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Histogram'
          description: One for each feature.
        mode:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The most likely joint state.
        exceedance:
          oneOf:
          - $ref: '#/components/schemas/Exceedance'
            description: The chance of going over the limits.
          - type: 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Conditioning'
            description: How much the observation told.
          - type: 'null'
    PredictionRequest:
      additionalProperties: false
      type: object
      required:
      - model
      - time
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: A core, or `total` for the sum over cores. May be left out when there is only one.
          - type: 'null'
        time:
          type: number
          format: double
          description: In the data's unit.
        quantiles:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99.
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: 'Adds each quantile''s interval from having only so many runs, at this level: 0.95, for example.'
        samples:
          type:
          - integer
          - 'null'
          description: How many joint draws to add.
          minimum: 0
        seed:
          type: integer
          format: int64
          description: Seeds the draws.
          minimum: 0
        bins:
          type:
          - integer
          - 'null'
          description: Adds a histogram of this many bins for each feature.
          minimum: 0
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of going over these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on an earlier observation.
          - type: 'null'
    Problem:
      type: object
      description: An error, as RFC 9457 has it.
      required:
      - type
      - title
      - status
      - detail
      properties:
        type:
          type: string
          description: 'Stable: programs may act on it.'
        title:
          type: string
        status:
          type: integer
          format: int32
          minimum: 0
        detail:
          type: string
          description: What was found, what was expected, and where.
    ProfileSet:
      type: object
      description: Repeated runs of one program.
      required:
      - id
      - name
      - runs
      - cores
      - features
      - time_range
      - samples
      - warnings
      - created_at
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        runs:
          type: integer
          minimum: 0
        cores:
          type: array
          items:
            type: string
        features:
          type: array
          items:
            type: string
        time_range:
          type: array
          items:
            type: number
            format: double
          description: The first and the last time. perf's data starts at 0.
          maxItems: 2
          minItems: 2
        samples:
          type: integer
          description: One per run, core and time.
          minimum: 0
        warnings:
          type: array
          items:
            type: string
          description: What to know about how the files were read.
        created_at:
          type: string
          format: date-time
    ProfileSetList:
      type: object
      required:
      - items
      - next
      properties:
        items:
          type: array
          items:
            $ref: '#/components/schemas/ProfileSet'
        next:
          type:
          - string
          - 'null'
          description: The `cursor` of the next page.
    Quantile:
      type: object
      description: Each feature's smallest value whose cumulative mass reaches `p`, to within 0.002 in `p`.
      required:
      - p
      - value
      properties:
        p:
          type: number
          format: double
          description: The level.
        value:
          type: array
          items:
            type: number
            format: double
          description: By feature.
        low:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: 'With `confidence`: the true quantile may be as low as this, given how few runs there are.'
        high:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: 'With `confidence`: and as high as this.'
    Scale:
      oneOf:
      - type: string
        enum:
        - auto
      - type: object
        additionalProperties:
          type: number
    Scores:
      type: object
      description: How well one way of predicting did, over all features.
      required:
      - coverage_90
      - above_p99
      - loss
      properties:
        coverage_90:
          type: number
          format: double
          description: The share of values between the 5th and the 95th percentile.
        above_p99:
          type: number
          format: double
          description: The share of values above the 99th percentile.
        loss:
          type: number
          format: double
          description: The continuous ranked probability score, relative to the mixture's. Lower is better.
    Snapshot:
      description: A measured distribution, in the shape of a prediction.
      type: object
      required:
      - profile_set
      - core
      - time
      - features
      - mean
      - std
      - covariance
      - quantiles
      - active
      - support
      properties:
        profile_set:
          type: string
          format: uuid
        core:
          type: string
          description: The core, or `total`.
        time:
          type: number
          format: double
          description: The time that was asked for.
        features:
          type: array
          items:
            type: string
          description: The features' names.
        mean:
          type: array
          items:
            type: number
            format: double
          description: The exact mean.
        std:
          type: array
          items:
            type: number
            format: double
          description: The exact standard deviations.
        covariance:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
          description: The exact covariance.
        quantiles:
          type: array
          items:
            $ref: '#/components/schemas/Quantile'
          description: In the order asked for.
        active:
          type: number
          format: double
          description: The share of runs still going.
        support:
          $ref: '#/components/schemas/Support'
          description: How much evidence there is.
        samples:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: number
              format: double
          description: Independent joint draws.
        histograms:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Histogram'
          description: One for each feature.
        mode:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The most likely joint state.
        exceedance:
          oneOf:
          - $ref: '#/components/schemas/Exceedance'
            description: The chance of going over the limits.
          - type: 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Conditioning'
            description: How much the observation told.
          - type: 'null'
    Spread:
      type: string
      description: How wide predictions are between snapshots.
      enum:
      - calibrated
      - bridge
    Status:
      type: string
      description: Where a model's fit stands.
      enum:
      - queued
      - running
      - ready
      - failed
      - cancelled
    Support:
      type: object
      description: How much evidence an answer rests on.
      required:
      - runs
      - extrapolated
      properties:
        runs:
          type: number
          format: double
          description: The number of equally weighted runs that would say as much.
        extrapolated:
          type: boolean
          description: Whether any of the quantiles lies beyond those runs.
        warning:
          type:
          - string
          - 'null'
          description: Why the answer cannot be trusted, if it cannot.
    Tails:
      type: string
      description: Whether predictions go beyond the measured runs.
      enum:
      - extended
      - measured
    TimelineRow:
      type: object
      description: One feature on one core at one time. Each quantile is a further field, such as `p5` or `p99.9`.
      required:
      - time
      - core
      - feature
      - mean
      - std
      - active
      properties:
        time:
          type: number
          format: double
        core:
          type: string
        feature:
          type: string
        mean:
          type: number
          format: double
        std:
          type: number
          format: double
        active:
          type: number
          format: double
          description: The share of runs still going.
      additionalProperties:
        type: number
        format: double
    Timing:
      type: object
      description: Each is null until it is known.
      properties:
        queue_seconds:
          type:
          - number
          - 'null'
          format: double
          description: From the request to the start of the fit.
        solve_seconds:
          type:
          - number
          - 'null'
          format: double
          description: From snapshots in memory to converged potentials.
        fit_seconds:
          type:
          - number
          - 'null'
          format: double
          description: From the start of the fit to its end, with loading and calibration.
  securitySchemes:
    key:
      type: http
      scheme: bearer
  responses:
    Unreadable:
      description: The request cannot be read.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Unauthenticated:
      description: The key is missing or unknown.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Forbidden:
      description: The key may only read, or the host or origin is refused.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    NotFound:
      description: There is no such profile set or model.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    TooSlow:
      description: The body came too slowly.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Conflict:
      description: Not ready, name taken, in use, or already ended.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    TooLarge:
      description: The request passes a limit.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Invalid:
      description: The request is readable but wrong.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Busy:
      description: Too much is under way; see `Retry-After`.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Internal:
      description: The service failed.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Unavailable:
      description: The database cannot be reached.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
tags:
- name: Profile sets
- name: Models
- name: Predictions
- name: Operations
