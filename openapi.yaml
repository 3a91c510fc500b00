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
          format: int64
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
      - name: newest
        in: query
        description: Only the newest version of each name.
        required: false
        schema:
          type: boolean
      responses:
        '200':
          description: One page.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ModelList'
              example:
                items:
                - id: 01a2a47b-4d7a-772d-b868-adb23753c8e7
                  name: compress
                  version: 1
                  profile_set: 01a2a47b-4d74-772b-854e-152674de661a
                  status: ready
                  progress: 1.0
                  settings:
                    profile_set: 01a2a47b-4d74-772b-854e-152674de661a
                    name: compress
                    graph: path
                    times:
                    - 0.0
                    - 0.05
                    snapshots: 64
                    cores:
                    - '0'
                    features:
                    - cpu-time
                    - resident-memory
                    - read-bytes
                    - written-bytes
                    scale:
                      cpu-time: 0.02843
                      resident-memory: 0.01876
                      read-bytes: 5.627e-7
                      written-bytes: 1.078e-6
                    epsilon: 0.1806
                    spread: calibrated
                    detail: samples
                    tails: extended
                    tolerance: 1e-9
                    max_iterations: 10000
                    barycenter_size: 60
                    terminal_core: '0'
                    finished_runs: idle
                    seed: 0
                  follow: false
                  keep: null
                  convergence:
                    converged: true
                    iterations: 51
                    residual: 9.602e-10
                    history:
                    - 28.06
                    - 1.748
                    nodes:
                    - core: '0'
                      time: 0.0
                      iterations: 51
                      residual: 9.602e-10
                  timing:
                    queue_seconds: 0.04471
                    solve_seconds: 0.04576
                    fit_seconds: 0.944
                  error: null
                  estimate:
                    memory_bytes: 1411320
                    operations: 7484000.0
                  runs: 60
                  calibration:
                    bridge_weights:
                      '0':
                      - 0.0
                      - 0.0
                    held_out_snapshots: 24
                    held_out:
                      coverage_90: 0.9443
                      above_p99: 0.005035
                      loss: 1.001
                    baselines:
                      lookup:
                        coverage_90: 0.9339
                        above_p99: 0.01944
                        loss: 1.0
                      nearest:
                        coverage_90: 0.9326
                        above_p99: 0.01979
                        loss: 0.9999
                      mixture:
                        coverage_90: 0.934
                        above_p99: 0.01979
                        loss: 1.0
                      widened_bridge:
                        coverage_90: 0.9306
                        above_p99: 0.01944
                        loss: 1.0
                  contexts:
                    threads:
                      range:
                      - 1.0
                      - 4.0
                    megabytes:
                      range:
                      - 2.0
                      - 16.0
                  units:
                    cpu-time: msec
                    resident-memory: MiB
                    read-bytes: bytes
                    written-bytes: bytes
                  time_unit: null
                  nominal_interval:
                    length: 0.05
                    features:
                    - cpu-time
                    - read-bytes
                    - written-bytes
                  layout: series
                  memory_feature: resident-memory
                  cut_short: 0
                  context_calibration:
                    profiled: 12
                    aligned_by: null
                    bandwidth: 0.7
                    unmoved: 0.0
                    held_out_contexts: 12
                    held_out:
                      coverage_90: 0.9143
                      above_p99: 0.01071
                      loss: 0.4931
                    baselines:
                      nearest:
                        coverage_90: 0.6006
                        above_p99: 0.2042
                        loss: 1.0
                      kernel_mixture:
                        coverage_90: 0.9232
                        above_p99: 0.03869
                        loss: 0.7535
                  kind_calibration: {}
                  warnings:
                  - with 60 runs the 99th percentile lies beyond every one of them, so it is an estimate from the shape of the tail; ask with confidence=0.95 to see its range, or record 100 runs to measure it
                  created_at: 2026-12-23T19:57:53.913276Z
                - id: 01a2a47b-4cb5-7208-ba59-5c353757fc37
                  name: demo
                  version: 1
                  profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                  status: ready
                  progress: 1.0
                  settings:
                    profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                    name: demo
                    graph: path
                    times:
                    - 0.0
                    - 0.02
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
                  follow: false
                  keep: null
                  convergence:
                    converged: true
                    iterations: 84
                    residual: 9.998e-10
                    history:
                    - 175.6
                    - 3.706
                    nodes:
                    - core: '0'
                      time: 0.0
                      iterations: 84
                      residual: 9.998e-10
                  timing:
                    queue_seconds: 0.2429
                    solve_seconds: 0.2092
                    fit_seconds: 1.141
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
                      '1':
                      - 0.0
                      - 0.4
                      total:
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
                  contexts: {}
                  units: {}
                  time_unit: null
                  nominal_interval:
                    length: 0.02223
                    features:
                    - sched:sched_stat_runtime
                    - page-faults
                    - context-switches
                  layout: series
                  memory_feature: null
                  cut_short: 0
                  context_calibration: null
                  kind_calibration: {}
                  warnings: []
                  created_at: 2026-12-23T19:57:53.715817Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
        description: A request that is sent again with its key makes nothing new, and gets what the first made. A key lasts a week.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FitRequest'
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
                id: 01a2a47b-5588-72e0-8a15-ad3478315a71
                name: demo
                version: 2
                profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                status: ready
                progress: 1.0
                settings:
                  profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                  name: demo
                  graph: path
                  times:
                  - 0.0
                  - 0.02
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
                follow: false
                keep: null
                convergence:
                  converged: true
                  iterations: 84
                  residual: 9.998e-10
                  history:
                  - 175.6
                  - 3.706
                  nodes:
                  - core: '0'
                    time: 0.0
                    iterations: 84
                    residual: 9.998e-10
                timing:
                  queue_seconds: 0.01079
                  solve_seconds: 0.1017
                  fit_seconds: 0.6515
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
                    '1':
                    - 0.0
                    - 0.4
                    total:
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
                contexts: {}
                units: {}
                time_unit: null
                nominal_interval:
                  length: 0.02223
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                layout: series
                memory_feature: null
                cut_short: 0
                context_calibration: null
                kind_calibration: {}
                warnings: []
                created_at: 2026-12-23T19:57:55.975908Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
        example: 30
      responses:
        '200':
          description: The model.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
              example:
                id: 01a2a47b-5588-72e0-8a15-ad3478315a71
                name: demo
                version: 2
                profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                status: ready
                progress: 1.0
                settings:
                  profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                  name: demo
                  graph: path
                  times:
                  - 0.0
                  - 0.02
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
                follow: false
                keep: null
                convergence:
                  converged: true
                  iterations: 84
                  residual: 9.998e-10
                  history:
                  - 175.6
                  - 3.706
                  nodes:
                  - core: '0'
                    time: 0.0
                    iterations: 84
                    residual: 9.998e-10
                timing:
                  queue_seconds: 0.01079
                  solve_seconds: 0.1017
                  fit_seconds: 0.6515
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
                    '1':
                    - 0.0
                    - 0.4
                    total:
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
                contexts: {}
                units: {}
                time_unit: null
                nominal_interval:
                  length: 0.02223
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                layout: series
                memory_feature: null
                cut_short: 0
                context_calibration: null
                kind_calibration: {}
                warnings: []
                created_at: 2026-12-23T19:57:55.975908Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Models
      summary: Delete a model
      description: Deletes one version, and stops its fit. Here a name means its newest version. Deleting that ends the name's following.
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
                follow: false
                keep: null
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
                contexts: {}
                units: {}
                time_unit: null
                nominal_interval: null
                layout: null
                memory_feature: null
                cut_short: 0
                context_calibration: null
                kind_calibration: {}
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /models/{model}/contexts:
    get:
      tags:
      - Models
      summary: List the profiled contexts
      description: Each distinct context among the model's runs, in a history kind by kind. The list is empty if they have none.
      operationId: list_contexts
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
        required: true
        schema:
          type: string
        example: demo
      - name: cursor
        in: query
        description: The `next` of the page before.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: Items in the page; by default 100,000.
        required: false
        schema:
          type: integer
          maximum: 100000
          minimum: 1
      - name: by
        in: query
        description: 'For a history: one item for each name, whatever other contexts its jobs had.'
        required: false
        schema:
          type: string
          enum:
          - job
      responses:
        '200':
          description: One page.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ContextList'
              example:
                items:
                - context:
                    threads: 4.0
                    megabytes: 2.0
                  runs: 5
                  duration: 0.2499
                - context:
                    threads: 4.0
                    megabytes: 8.0
                  runs: 5
                  duration: 1.017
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
      - name: features
        in: query
        description: Gives the points with these features alone; by default with all.
        required: false
        schema:
          type: string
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /models/{model}/gaps:
    get:
      tags:
      - Models
      summary: List the contexts to profile next
      description: |-
        Those where the model is least sure, inside the profiled ranges, and in whole numbers where all profiled values
        are whole. Each assumes that those before it get profiled, so the list can be run as it stands.
      operationId: list_gaps
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name for its newest ready version.
        required: true
        schema:
          type: string
        example: compress
      - name: count
        in: query
        description: How many at most; by default 5.
        required: false
        schema:
          type: integer
          maximum: 100
          minimum: 1
        example: 2
      responses:
        '200':
          description: The best first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Items_Gap'
              example:
                items:
                - context:
                    threads: 3.0
                    megabytes: 11.0
                  uncertainty: 0.2148
                - context:
                    threads: 3.0
                    megabytes: 3.0
                  uncertainty: 0.2139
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /models/{model}/jobs:
    get:
      tags:
      - Decisions
      summary: List the jobs of one kind
      description: Those that the model's answers about the kind rest on, with what each used and asked for.
      operationId: list_past_jobs
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name for its newest ready version.
        required: true
        schema:
          type: string
        example: accounting
      - name: job
        in: query
        description: The kind's name. It is left out only where the jobs have none.
        required: false
        schema:
          type: string
        example: assemble
      - name: user
        in: query
        description: Whose jobs. By default they are a sample of all users'.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The jobs.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PastJobs'
              example:
                units:
                  time: s
                  memory: MiB
                items:
                - end: null
                  outcome: out_of_memory
                  context: {}
                  used:
                    time: 1758.0
                    memory: 8192.0
                  asked:
                    memory: 8192.0
                  other_features:
                    TotalCPU: 6704.0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /models/{model}/recommendations:
    get:
      tags:
      - Decisions
      summary: List a recommendation for each kind of job
      description: |-
        With what the jobs asked for and used, and a backtest of the recommendations on the latest of them. As CSV, a `Link`
        header leads to the next page.
      operationId: list_recommendations
      parameters:
      - name: model
        in: path
        description: An id, `name@version`, or a name for its newest ready version.
        required: true
        schema:
          type: string
        example: accounting
      - name: resources
        in: query
        description: What to limit; by default `time`, and `memory` if there is one.
        required: false
        schema:
          type: string
      - name: risk
        in: query
        description: The most chance of exceeding any limit on the first attempt; by default 0.01.
        required: false
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 1e-6
      - name: max
        in: query
        description: A ceiling for each resource.
        required: false
        schema:
          type: string
      - name: job
        in: query
        description: Only the kinds with this in their name, in any letter case.
        required: false
        schema:
          type: string
      - name: context
        in: query
        description: What each kind's next job comes with. With `job`, only that kind is listed. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: cursor
        in: query
        description: The `next` of the page before.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: Items in the page; by default 100, and as CSV 10,000.
        required: false
        schema:
          type: integer
          maximum: 10000
          minimum: 1
      - name: backtest
        in: query
        description: '`false` leaves out the backtest, which takes up to some seconds the first time.'
        required: false
        schema:
          type: boolean
      - name: format
        in: query
        description: Overrides `Accept`. `snakemake` is a profile and `nextflow` a configuration, each with all kinds on one page.
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
          - snakemake
          - nextflow
      responses:
        '200':
          description: One page.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RecommendationList'
              example:
                model: 01a2abc9-d58c-72c6-8a98-c7290579c2f0
                items:
                - context:
                    job: align
                  limits:
                    time: 1747.0
                    memory: 3570.0
                  units:
                    time: s
                    memory: MiB
                  risk: 0.009952
                  retries:
                  - limits:
                      time: 2230.0
                      memory: 3936.0
                    risk: 0.06035
                  - limits:
                      time: 3345.0
                      memory: 5903.0
                    risk: 0.009511
                  feasible: true
                  exploring: false
                  support:
                    runs: 49.97
                    extrapolated: true
                    cut_short: 0
                    outside: []
                  jobs: 80
                  killed: 0
                  asked:
                    memory: 4096.0
                  used:
                    time: 1677.0
                    memory: 3297.0
                  typical:
                    time: 943.0
                    memory: 2514.0
                  drift: {}
                - context:
                    job: assemble
                  limits:
                    time: 5353.0
                    memory: 13600.0
                  units:
                    time: s
                    memory: MiB
                  risk: 0.009976
                  retries:
                  - limits:
                      time: 6634.0
                      memory: 16390.0
                    risk: 0.06719
                  - limits:
                      time: 9951.0
                      memory: 24590.0
                    risk: 0.005084
                  feasible: true
                  exploring: false
                  support:
                    runs: 55.46
                    extrapolated: true
                    cut_short: 21
                    outside: []
                  jobs: 80
                  killed: 21
                  asked:
                    memory: 8192.0
                  used:
                    time: 4750.0
                    memory: 8192.0
                  typical:
                    time: 2731.0
                    memory: 6490.0
                  drift: {}
                next: null
                backtest:
                  jobs: 158
                  killed: 0.006329
                  reserved:
                    memory: 1.78
            text/csv:
              schema:
                type: string
            text/plain:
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
        description: By default the model's last time, or under a context the 99th percentile of its duration.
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
      - name: features
        in: query
        description: Answers for these features alone; by default for all.
        required: false
        schema:
          type: string
      - name: quantiles
        in: query
        description: Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99. Put commas between them.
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
      - name: context
        in: query
        description: 'What the run is given: a value for each of the model''s context names. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.'
        required: false
        schema:
          type: string
      - name: extrapolate
        in: query
        description: Allows a number outside its profiled range, for which the answer is wider.
        required: false
        schema:
          type: boolean
      - name: given
        in: query
        description: Conditions everything on what a run under way has shown. Write the JSON object that POST takes.
        required: false
        schema:
          type: string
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
      - name: context
        in: query
        description: |-
          What the run is given: a value for each of the model's context names. With none, the answer is
          for a run of any profiled context. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: extrapolate
        in: query
        description: Allows a number outside its profiled range, for which the answer is wider.
        required: false
        schema:
          type: boolean
      - name: given
        in: query
        description: Conditions everything on what a run under way has shown. Write the JSON object that POST takes.
        required: false
        schema:
          type: string
      - name: quantiles
        in: query
        description: Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99. Put commas between them.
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
      - name: features
        in: query
        description: Answers for these features alone; by default for all.
        required: false
        schema:
          type: string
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
      - name: edges
        in: query
        description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        required: false
        schema:
          type: string
      - name: mode
        in: query
        description: Adds the most likely joint state.
        required: false
        schema:
          type: boolean
      - name: limits
        in: query
        description: Adds the chance of exceeding these values, by feature. Write `feature:value,feature:value`, or a JSON object.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The prediction.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_Prediction'
              example:
                kind: point
                model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                core: '0'
                time: 0.25
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                units: {}
                interval: 0.0201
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
                  method: runs
                  extrapolated: false
                  cut_short: 0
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
              $ref: '#/components/schemas/Request_Query'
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
                $ref: '#/components/schemas/Answered_Prediction'
              example:
                kind: point
                model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                core: '0'
                time: 0.25
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                units: {}
                interval: 0.0201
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
                  method: runs
                  extrapolated: true
                  cut_short: 0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /predict/batch:
    post:
      tags:
      - Predictions
      summary: Predict many times
      description: |-
        A query that fails gives a problem in its place, and the others are still answered. A batch whose estimated
        work exceeds the limit is refused, with the size to cut it to.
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
              - kind: duration
                model: demo
                deadline: 0.55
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
                - kind: point
                  model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                  core: total
                  time: 0.1
                  features:
                  - sched:sched_stat_runtime
                  - page-faults
                  - context-switches
                  units: {}
                  interval: 0.0201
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
                    method: runs
                    extrapolated: false
                    cut_short: 0
                - kind: duration
                  model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                  mean: 0.542
                  std: 0.03994
                  quantiles:
                  - p: 0.99
                    value: 0.6489
                  units:
                    time: s
                  interval: 0.0201
                  on_time: 0.5457
                  support:
                    runs: 150.0
                    extrapolated: false
                    cut_short: 0
                - kind: problem
                  type: urn:msbp:invalid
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /predict/duration:
    get:
      tags:
      - Predictions
      summary: Predict a duration
      description: When a run ends, the chance that it meets a deadline, and with `given` how much longer it needs.
      operationId: get_duration
      parameters:
      - name: model
        in: query
        description: An id, `name@version`, or a name for its newest ready version.
        required: true
        schema:
          type: string
        example: demo
      - name: deadline
        in: query
        description: Adds the chance of ending by this time.
        required: false
        schema:
          type: number
          format: double
        example: 0.55
      - name: core
        in: query
        description: The core on which `given` was observed; by default the total over cores.
        required: false
        schema:
          type: string
      - name: bins
        in: query
        description: Adds a histogram of this many bins.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      - name: edges
        in: query
        description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        required: false
        schema:
          type: string
      - name: context
        in: query
        description: |-
          What the run is given: a value for each of the model's context names. With none, the answer is
          for a run of any profiled context. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: extrapolate
        in: query
        description: Allows a number outside its profiled range, for which the answer is wider.
        required: false
        schema:
          type: boolean
      - name: given
        in: query
        description: Conditions everything on what a run under way has shown. Write the JSON object that POST takes.
        required: false
        schema:
          type: string
      - name: quantiles
        in: query
        description: Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99. Put commas between them.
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
      responses:
        '200':
          description: The duration's distribution.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_DurationPrediction'
              example:
                kind: duration
                model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                mean: 0.542
                std: 0.03994
                quantiles:
                - p: 0.5
                  value: 0.5464
                - p: 0.99
                  value: 0.6489
                units:
                  time: s
                interval: 0.0201
                on_time: 0.5457
                support:
                  runs: 150.0
                  extrapolated: false
                  cut_short: 0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    post:
      tags:
      - Predictions
      summary: Predict a duration, with a JSON body
      operationId: post_duration
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Request_DurationQuery'
            example:
              model: compress
              context:
                threads: 3
                megabytes: 11
              deadline: 2.0
              quantiles:
              - 0.5
              - 0.95
              given:
                time: 0.3
        required: true
      responses:
        '200':
          description: The duration's distribution.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_DurationPrediction'
              example:
                kind: duration
                model: 01a2a47b-4d7a-772d-b868-adb23753c8e7
                mean: 1.558
                std: 0.5187
                quantiles:
                - p: 0.5
                  value: 1.477
                - p: 0.95
                  value: 2.335
                units:
                  time: s
                interval: 0.0201
                on_time: 0.8298
                remaining:
                  mean: 1.258
                  std: 0.5187
                  quantiles:
                  - p: 0.5
                    value: 1.177
                  - p: 0.95
                    value: 2.035
                support:
                  runs: 32.3
                  extrapolated: false
                  cut_short: 0
                given:
                  effective_runs: 32.3
                  weight: 0.0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /predict/together:
    post:
      tags:
      - Predictions
      summary: Predict several jobs together
      description: |-
        The sum over jobs, each at its own time, on the features that they all have, or with `of` the highest that
        it gets from then on. It assumes that the jobs do not disturb each other. Where they do,
        profile them under that load and state it as a context.
      operationId: post_together
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TogetherRequest'
            example:
              jobs:
              - model: demo
                core: total
                time: 0.1
              - model: demo
                core: total
                time: 0.4
              quantiles:
              - 0.5
              - 0.99
              limits:
                page-faults: 4000
        required: true
      responses:
        '200':
          description: The sum's distribution.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TogetherAnswer'
              example:
                kind: together
                models:
                - 01a2a47b-5588-72e0-8a15-ad3478315a71
                - 01a2a47b-5588-72e0-8a15-ad3478315a71
                active: 1.0
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                units: {}
                interval: 0.0201
                mean:
                - 54660000.0
                - 155.2
                - 69.7
                std:
                - 8243000.0
                - 397.9
                - 110.8
                covariance:
                - - 67940000000000.0
                  - 279700000.0
                  - 145800000.0
                - - 279700000.0
                  - 158300.0
                  - 37320.0
                - - 145800000.0
                  - 37320.0
                  - 12280.0
                quantiles:
                - p: 0.5
                  value:
                  - 52680000.0
                  - 14.97
                  - 36.08
                - p: 0.99
                  value:
                  - 73100000.0
                  - 1593.0
                  - 609.7
                support:
                  runs: 150.0
                  method: runs
                  extrapolated: false
                  cut_short: 0
                exceedance:
                  any: 0.0001831
                  features:
                    page-faults: 0.0001831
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /predict/window:
    get:
      tags:
      - Predictions
      summary: Predict a peak, total or mean
      description: Over the samples in a window of time, which by default is the whole run.
      operationId: get_window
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
        example: total
      - name: from
        in: query
        description: The window holds the samples stamped after this time.
        required: false
        schema:
          type: number
          format: double
      - name: to
        in: query
        description: And up to this one.
        required: false
        schema:
          type: number
          format: double
      - name: of
        in: query
        description: By default the peak.
        required: false
        schema:
          $ref: '#/components/schemas/Statistic'
      - name: context
        in: query
        description: |-
          What the run is given: a value for each of the model's context names. With none, the answer is
          for a run of any profiled context. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: extrapolate
        in: query
        description: Allows a number outside its profiled range, for which the answer is wider.
        required: false
        schema:
          type: boolean
      - name: given
        in: query
        description: Conditions everything on what a run under way has shown. Write the JSON object that POST takes.
        required: false
        schema:
          type: string
      - name: quantiles
        in: query
        description: Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99. Put commas between them.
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
      - name: features
        in: query
        description: Answers for these features alone; by default for all.
        required: false
        schema:
          type: string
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
      - name: edges
        in: query
        description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        required: false
        schema:
          type: string
      - name: mode
        in: query
        description: Adds the most likely joint state.
        required: false
        schema:
          type: boolean
      - name: limits
        in: query
        description: Adds the chance of exceeding these values, by feature. Write `feature:value,feature:value`, or a JSON object.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The figure's distribution.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_WindowPrediction'
              example:
                kind: window
                model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                core: total
                of: peak
                active: 1.0
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                units: {}
                interval: 0.0201
                mean:
                - 45120000.0
                - 2757.0
                - 488.6
                std:
                - 1481000.0
                - 183.9
                - 84.2
                covariance:
                - - 2193000000000.0
                  - -50060000.0
                  - -10850000.0
                - - -50060000.0
                  - 33810.0
                  - 393.3
                - - -10850000.0
                  - 393.3
                  - 7089.0
                quantiles:
                - p: 0.5
                  value:
                  - 44470000.0
                  - 2807.0
                  - 491.2
                - p: 0.99
                  value:
                  - 51850000.0
                  - 2868.0
                  - 696.2
                support:
                  runs: 150.0
                  extrapolated: false
                  cut_short: 0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    post:
      tags:
      - Predictions
      summary: Predict a peak, total or mean, with a JSON body
      operationId: post_window
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Request_WindowQuery'
            example:
              model: demo
              core: total
              of: total
              quantiles:
              - 0.5
              - 0.99
              given:
                time: 0.25
                totals:
                  page-faults: 3900
        required: true
      responses:
        '200':
          description: The figure's distribution.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_WindowPrediction'
              example:
                kind: window
                model: 01a2a47b-5588-72e0-8a15-ad3478315a71
                core: total
                of: total
                active: 1.0
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                units: {}
                interval: 0.0201
                mean:
                - 698700000.0
                - 7199.0
                - 1248.0
                std:
                - 38520000.0
                - 193.9
                - 102.7
                covariance:
                - - 1484000000000000.0
                  - 2986000000.0
                  - 1113000000.0
                - - 2986000000.0
                  - 37600.0
                  - 6009.0
                - - 1113000000.0
                  - 6009.0
                  - 10550.0
                quantiles:
                - p: 0.5
                  value:
                  - 698600000.0
                  - 7184.0
                  - 1248.0
                - p: 0.99
                  value:
                  - 786400000.0
                  - 7632.0
                  - 1559.0
                support:
                  runs: 150.0
                  extrapolated: false
                  cut_short: 0
                given:
                  effective_runs: 150.0
                  weight: 0.3463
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
          format: int64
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
                - id: 01a2a47b-557f-71a1-826d-e3b653f6243a
                  name: toy-runs
                  runs: 1
                  cores:
                  - '0'
                  features:
                  - instructions
                  time_range:
                  - 0.0
                  - 0.0
                  time_unit: null
                  samples: 1
                  contexts: {}
                  units: {}
                  cut_short: 0
                  layout: series
                  memory_feature: null
                  columns:
                    run: run
                    time: time
                    instructions: feature
                  warnings: []
                  keep_days: null
                  keep_runs: null
                  created_at: 2026-12-23T19:57:55.967315Z
                - id: 01a2a47b-4d74-772b-854e-152674de661a
                  name: compress
                  runs: 60
                  cores:
                  - '0'
                  features:
                  - cpu-time
                  - resident-memory
                  - read-bytes
                  - written-bytes
                  time_range:
                  - 0.0
                  - 3.435
                  time_unit: null
                  samples: 1393
                  contexts:
                    threads:
                      range:
                      - 1.0
                      - 4.0
                    megabytes:
                      range:
                      - 2.0
                      - 16.0
                  units:
                    cpu-time: msec
                    resident-memory: MiB
                    read-bytes: bytes
                    written-bytes: bytes
                  cut_short: 0
                  layout: series
                  memory_feature: resident-memory
                  columns: {}
                  warnings: []
                  keep_days: null
                  keep_runs: null
                  created_at: 2026-12-23T19:57:53.908745Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    post:
      tags:
      - Profile sets
      summary: Upload profiles
      description: |-
        The body is one file, a multipart form of files, or an archive of them, and may be compressed. The output of
        `perf stat -I` and of some twenty other tools, CSV, JSON and Excel workbooks are recognised from their content.
        An upload is stored whole or not at all.
      operationId: create_profile_set
      parameters:
      - name: name
        in: query
        description: Unique among profile sets. Only a dry run needs none.
        required: false
        schema:
          type: string
        example: toy
      - name: follow
        in: query
        description: Makes a model of the set's name follow it.
        required: false
        schema:
          type: boolean
      - name: wait
        in: query
        description: Seconds to wait until that model is ready.
        required: false
        schema:
          type: number
          format: double
          maximum: 3600
          minimum: 0
      - name: time_column
        in: query
        description: A table's column of times, if it is not recognised.
        required: false
        schema:
          type: string
      - name: run_column
        in: query
        description: A table's column of runs; `none` for none.
        required: false
        schema:
          type: string
      - name: core_column
        in: query
        description: A table's column of cores; `none` for none.
        required: false
        schema:
          type: string
      - name: feature_column
        in: query
        description: A long table's column that names each row's feature, if it is not recognised.
        required: false
        schema:
          type: string
      - name: outcome_column
        in: query
        description: A table's column that says how each run ended, in words or as an exit status; `none` for none.
        required: false
        schema:
          type: string
      - name: cycle_column
        in: query
        description: A table's column that numbers a control loop's cycles. Time is then counted in those.
        required: false
        schema:
          type: string
      - name: columns
        in: query
        description: The names of the columns, with commas between them, for files that have no header.
        required: false
        schema:
          type: string
      - name: outcome
        in: query
        description: How every run ended, such as `completed` or `killed`, unless its file says so itself.
        required: false
        schema:
          type: string
      - name: context_columns
        in: query
        description: A table's columns of contexts, with commas between them, besides those named `context.NAME`.
        required: false
        schema:
          type: string
      - name: context
        in: query
        description: What every run was given. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: pattern
        in: query
        description: Takes run, core, time and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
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
      - name: dates
        in: query
        description: The order of day and month in a history whose dates could be read either way.
        required: false
        schema:
          type: string
          description: Which comes first in a date such as `05/03/2025`.
          enum:
          - month_first
          - day_first
      - name: interval
        in: query
        description: The seconds between the rows of a table that has no time column.
        required: false
        schema:
          type: number
          format: double
      - name: cumulative
        in: query
        description: Features that are running totals, with commas between them. Their differences are stored.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: Whether the rows are samples over time, whole jobs or the points of snapshots, where the data leaves a doubt.
        required: false
        schema:
          type: string
          description: The forms that a set can have.
          enum:
          - series
          - history
          - snapshots
      - name: memory_feature
        in: query
        description: The feature that a limit on memory applies to; `none` for none.
        required: false
        schema:
          type: string
      - name: job_column
        in: query
        description: A history's column of job names; `none` for none.
        required: false
        schema:
          type: string
      - name: job_pattern
        in: query
        description: Takes a part of each job's name, as in `prefix-{job}_*`.
        required: false
        schema:
          type: string
      - name: end_column
        in: query
        description: A history's column that says when each job ended; `none` for none.
        required: false
        schema:
          type: string
      - name: dry_run
        in: query
        description: Answers with what would be stored, and the first rows, but stores nothing.
        required: false
        schema:
          type: boolean
      - name: Idempotency-Key
        in: header
        description: A request that is sent again with its key makes nothing new, and gets what the first made. A key lasts a week.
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
        '200':
          description: 'With `dry_run`: what would be stored.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
        '201':
          description: Stored.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Uploaded'
              example:
                id: 01a2a47b-59b3-73a4-9d5d-9965a05cda60
                name: toy
                runs: 2
                cores:
                - '0'
                features:
                - instructions
                time_range:
                - 0.0
                - 1.0
                time_unit: null
                samples: 4
                contexts: {}
                units: {}
                cut_short: 0
                layout: series
                memory_feature: null
                columns:
                  run: run
                  time: time
                  instructions: feature
                warnings: []
                keep_days: null
                keep_runs: null
                created_at: 2026-12-23T19:57:57.043150Z
                format: table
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
                id: 01a2a47b-4ca9-7380-9567-2966936e6867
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
                time_unit: null
                samples: 7366
                contexts: {}
                units: {}
                cut_short: 0
                layout: series
                memory_feature: null
                columns: {}
                warnings: []
                keep_days: null
                keep_runs: null
                created_at: 2026-12-23T19:57:53.705554Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    patch:
      tags:
      - Profile sets
      summary: Set which runs are kept
      description: Older runs are removed at once, and from then on.
      operationId: edit_profile_set
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RetentionPatch'
            example:
              keep_days: 90
        required: true
      responses:
        '200':
          description: The set, without the older runs.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ProfileSet'
              example:
                id: 01a2a47b-4ca9-7380-9567-2966936e6867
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
                time_unit: null
                samples: 7366
                contexts: {}
                units: {}
                cut_short: 0
                layout: series
                memory_feature: null
                columns: {}
                warnings: []
                keep_days: 90.0
                keep_runs: null
                created_at: 2026-12-23T19:57:53.705554Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /profile-sets/{set}/runs:
    post:
      tags:
      - Profile sets
      summary: Add runs
      description: |-
        Takes the same bodies as an upload, or one job as a JSON object. Runs of a series may count other events than the
        set's earlier runs. In a history, a job with a known id replaces its earlier record, unless that had ended and this one
        has not, and an export with no jobs changes nothing. A history remembers how its columns were read. Only models that
        follow the set get a new version.
      operationId: add_runs
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      - name: create
        in: query
        description: Makes the set if there is none.
        required: false
        schema:
          type: boolean
      - name: follow
        in: query
        description: Makes sure that a model of the set's name follows it.
        required: false
        schema:
          type: boolean
      - name: wait
        in: query
        description: Seconds to wait until the following models know these runs.
        required: false
        schema:
          type: number
          format: double
          maximum: 3600
          minimum: 0
      - name: time_column
        in: query
        description: A table's column of times, if it is not recognised.
        required: false
        schema:
          type: string
      - name: run_column
        in: query
        description: A table's column of runs; `none` for none.
        required: false
        schema:
          type: string
      - name: core_column
        in: query
        description: A table's column of cores; `none` for none.
        required: false
        schema:
          type: string
      - name: feature_column
        in: query
        description: A long table's column that names each row's feature, if it is not recognised.
        required: false
        schema:
          type: string
      - name: outcome_column
        in: query
        description: A table's column that says how each run ended, in words or as an exit status; `none` for none.
        required: false
        schema:
          type: string
      - name: cycle_column
        in: query
        description: A table's column that numbers a control loop's cycles. Time is then counted in those.
        required: false
        schema:
          type: string
      - name: columns
        in: query
        description: The names of the columns, with commas between them, for files that have no header.
        required: false
        schema:
          type: string
      - name: outcome
        in: query
        description: How every run ended, such as `completed` or `killed`, unless its file says so itself.
        required: false
        schema:
          type: string
      - name: context_columns
        in: query
        description: A table's columns of contexts, with commas between them, besides those named `context.NAME`.
        required: false
        schema:
          type: string
      - name: context
        in: query
        description: What every run was given. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: pattern
        in: query
        description: Takes run, core, time and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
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
      - name: dates
        in: query
        description: The order of day and month in a history whose dates could be read either way.
        required: false
        schema:
          type: string
          description: Which comes first in a date such as `05/03/2025`.
          enum:
          - month_first
          - day_first
      - name: interval
        in: query
        description: The seconds between the rows of a table that has no time column.
        required: false
        schema:
          type: number
          format: double
      - name: cumulative
        in: query
        description: Features that are running totals, with commas between them. Their differences are stored.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: Whether the rows are samples over time, whole jobs or the points of snapshots, where the data leaves a doubt.
        required: false
        schema:
          type: string
          description: The forms that a set can have.
          enum:
          - series
          - history
          - snapshots
      - name: memory_feature
        in: query
        description: The feature that a limit on memory applies to; `none` for none.
        required: false
        schema:
          type: string
      - name: job_column
        in: query
        description: A history's column of job names; `none` for none.
        required: false
        schema:
          type: string
      - name: job_pattern
        in: query
        description: Takes a part of each job's name, as in `prefix-{job}_*`.
        required: false
        schema:
          type: string
      - name: end_column
        in: query
        description: A history's column that says when each job ended; `none` for none.
        required: false
        schema:
          type: string
      - name: dry_run
        in: query
        description: Answers with what would be stored, and the first rows, but stores nothing.
        required: false
        schema:
          type: boolean
      - name: Idempotency-Key
        in: header
        description: A request that is sent again with its key makes nothing new, and gets what the first made. A key lasts a week.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/JobReport'
            example:
              job_id: 4711
              job: align
              elapsed: 512
              outcome: completed
              end: 2025-03-01T10:00:00Z
              memory_mb: 3900
              context:
                cpus: 4
              limit:
                time: 3600
                memory_mb: 8192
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
                $ref: '#/components/schemas/Added'
              example:
                id: 01a2a47b-557f-71a1-826d-e3b653f6243a
                name: toy-runs
                runs: 2
                cores:
                - '0'
                features:
                - instructions
                time_range:
                - 0.0
                - 1.0
                time_unit: null
                samples: 3
                contexts: {}
                units: {}
                cut_short: 0
                layout: series
                memory_feature: null
                columns:
                  run: run
                  time: time
                  instructions: feature
                warnings:
                - 'these runs have a single sample: "1"'
                keep_days: null
                keep_runs: null
                created_at: 2026-12-23T19:57:55.967315Z
                format: table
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Profile sets
      summary: Remove runs
      description: Removes the runs that meet every filter, of which there must be at least one. A set may be left with none.
      operationId: remove_runs
      parameters:
      - name: set
        in: path
        description: An id or a name.
        required: true
        schema:
          type: string
        example: demo
      - name: before
        in: query
        description: Those that ended before this date or Unix time. A run that does not say when it ended goes by its upload.
        required: false
        schema:
          type: string
        example: 2025-03-01
      - name: run
        in: query
        description: The run of this name, or every attempt at the job of this id.
        required: false
        schema:
          type: string
      - name: job
        in: query
        description: The jobs of this name.
        required: false
        schema:
          type: string
      - name: wait
        in: query
        description: Seconds to wait until the following models have forgotten them.
        required: false
        schema:
          type: number
          format: double
          maximum: 3600
          minimum: 0
      responses:
        '200':
          description: The set, without them.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Changed'
              example:
                id: 01a2a47b-4ca9-7380-9567-2966936e6867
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
                time_unit: null
                samples: 7366
                contexts: {}
                units: {}
                cut_short: 0
                layout: series
                memory_feature: null
                columns: {}
                warnings: []
                keep_days: null
                keep_runs: null
                created_at: 2026-12-23T19:57:53.705554Z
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /profile-sets/{set}/samples:
    get:
      tags:
      - Profile sets
      summary: Export every sample
      description: |-
        The columns are `run,core,time`, the features, `context.NAME` for each context, and `outcome` if any run was cut short.
        Snapshots have no `run`. A gap is an empty cell. Text that a spreadsheet would run as a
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
      - name: full
        in: query
        description: |-
          Also gives `unit.NAME` and `type.NAME`, so that an upload makes the same set again. A history also gives
           `job_id`, each outcome by its cause, the `limit.` columns and `end`.
        required: false
        schema:
          type: boolean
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /profile-sets/{set}/snapshot:
    get:
      tags:
      - Profile sets
      summary: Get the measured distribution
      description: Each run's sample nearest to `time`, or the core's nearest snapshot, in the shape of a prediction and with its options.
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
      - name: finished_runs
        in: query
        description: What a run counts as after its end.
        required: false
        schema:
          $ref: '#/components/schemas/FinishedRuns'
      - name: quantiles
        in: query
        description: Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99. Put commas between them.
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
      - name: features
        in: query
        description: Answers for these features alone; by default for all.
        required: false
        schema:
          type: string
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
      - name: edges
        in: query
        description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        required: false
        schema:
          type: string
      - name: mode
        in: query
        description: Adds the most likely joint state.
        required: false
        schema:
          type: boolean
      - name: limits
        in: query
        description: Adds the chance of exceeding these values, by feature. Write `feature:value,feature:value`, or a JSON object.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The distribution over the runs.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Snapshot'
              example:
                profile_set: 01a2a47b-4ca9-7380-9567-2966936e6867
                core: '0'
                time: 0.25
                features:
                - sched:sched_stat_runtime
                - page-faults
                - context-switches
                units: {}
                interval: 0.0201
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
                  method: runs
                  extrapolated: false
                  cut_short: 0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
  /readyz:
    get:
      tags:
      - Operations
      summary: Check that the service is ready
      description: It is not if the database cannot be reached, or if it has been told to stop.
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
        '507':
          $ref: '#/components/responses/DiskFull'
  /recommend:
    get:
      tags:
      - Decisions
      summary: Recommend
      description: |-
        What to give the next run: limits at a joint risk, the retries that waste the least, and with `choose` the cheapest
        allocation that meets a deadline. `choose.cpus=1,2,4` and `max=memory:64000` are short for their JSON.
      operationId: get_recommendation
      parameters:
      - name: model
        in: query
        description: An id, `name@version`, or a name for its newest ready version.
        required: true
        schema:
          type: string
        example: demo
      - name: context
        in: query
        description: What the run comes with, such as its `job` and the size of its input. Write a JSON object, or a parameter `context.NAME=VALUE` for each name.
        required: false
        schema:
          type: string
      - name: resources
        in: query
        description: |-
          What to limit: `time`, features, or `memory` for the model's `memory_feature`, in MiB if its unit is known.
          By default the time, and the memory if there is one.
        required: false
        schema:
          type: string
        example: time
      - name: risk
        in: query
        description: |-
          The most chance of exceeding any limit on the first attempt; by default 0.01. Within it, the limits reserve the least
          in expectation, retries included. 1 asks for the least waste at any risk.
        required: false
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 1e-6
      - name: max
        in: query
        description: A ceiling for each resource, such as the largest node's memory.
        required: false
        schema:
          type: string
      - name: choose
        in: query
        description: The candidates for each context that the scheduler controls, with at most 4,096 combinations.
        required: false
        schema:
          type: string
      - name: prices
        in: query
        description: |-
          For the names in `choose`, and for any in `context` or `resources`. The choice has the least expected sum of
          price × amount × time. By default each chosen number has one over its largest candidate.
        required: false
        schema:
          type: string
      - name: deadline
        in: query
        description: From the run's start. The choice is late with a chance of at most `risk`.
        required: false
        schema:
          type: number
          format: double
      - name: explore
        in: query
        description: The share of answers that try a less known choice which could be better.
        required: false
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - name: seed
        in: query
        description: Decides whether this answer is one of those. By default it is random.
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: steps
        in: query
        description: 'For a series: the features'' limits rise in at most this many steps.'
        required: false
        schema:
          type: integer
          maximum: 16
          minimum: 1
      - name: phases
        in: query
        description: 'For a series with a progress feature: the run is cut into at most this many phases, each with its own choice.'
        required: false
        schema:
          type: integer
          maximum: 16
          minimum: 1
      - name: given
        in: query
        description: What a run under way has shown. With `choose`, its `context` says what it has had so far. Write the JSON object that POST takes.
        required: false
        schema:
          type: string
      - name: core
        in: query
        description: A core; by default the total over cores.
        required: false
        schema:
          type: string
      - name: extrapolate
        in: query
        description: It changes nothing, and is taken so that one set of fields serves every question.
        required: false
        schema:
          type: boolean
      responses:
        '200':
          description: The decision.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_Recommendation'
              example:
                kind: recommend
                model: 01a2abc9-d52c-7058-b03d-fe249465237d
                context: {}
                limits:
                  time: 0.649
                units:
                  time: s
                risk: 0.009989
                retries:
                - limits:
                    time: 0.7328
                  risk: 0.02249
                - limits:
                    time: 1.1
                  risk: 3.474e-10
                feasible: true
                exploring: false
                support:
                  runs: 150.0
                  extrapolated: false
                  cut_short: 0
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
    post:
      tags:
      - Decisions
      summary: Recommend, with a JSON body
      operationId: post_recommendation
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Request_RecommendQuery'
            example:
              model: compress
              context:
                megabytes: 11
              choose:
                threads:
                - 1
                - 2
                - 3
                - 4
              deadline: 2.5
              risk: 0.05
        required: true
      responses:
        '200':
          description: The decision.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Answered_Recommendation'
              example:
                kind: recommend
                model: 01a2abc9-d57a-7024-b036-49d61375f50f
                context:
                  megabytes: 11.0
                  threads: 1.0
                limits:
                  time: 2.402
                  memory: 93.05
                units:
                  time: s
                  memory: MiB
                risk: 0.0464
                retries:
                - limits:
                    time: 3.184
                    memory: 102.4
                  risk: 0.03572
                - limits:
                    time: 4.776
                    memory: 153.6
                  risk: 0.0007644
                feasible: true
                on_time: 0.9638
                exploring: false
                support:
                  runs: 25.62
                  extrapolated: false
                  cut_short: 0
                  outside: []
                cost: 0.4555
                choices:
                - context:
                    megabytes: 11.0
                    threads: 1.0
                  cost: 0.4555
                  time: 1.822
                  on_time: 0.9638
                - context:
                    megabytes: 11.0
                    threads: 2.0
                  cost: 0.7059
                  time: 1.412
                  on_time: 0.9954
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
        '507':
          $ref: '#/components/responses/DiskFull'
      security:
      - key: []
      - {}
components:
  schemas:
    Added:
      oneOf:
      - $ref: '#/components/schemas/Uploaded'
      - $ref: '#/components/schemas/Preview'
    Answered_DurationPrediction:
      description: An answer, and the model that gave it.
      type: object
      required:
      - model
      - units
      - interval
      - support
      - mean
      - std
      - quantiles
      - kind
      properties:
        model:
          type: string
          format: uuid
        units:
          type: object
          description: That of `time`.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        interval:
          type:
          - number
          - 'null'
          format: double
          description: The interval that the model's counts are over, if it has any.
        on_time:
          type:
          - number
          - 'null'
          format: double
          description: 'With `deadline`: the chance of ending by then.'
        remaining:
          oneOf:
          - $ref: '#/components/schemas/TimeSummary'
            description: 'With `given`: the time that is left.'
          - type: 'null'
        support:
          $ref: '#/components/schemas/Support'
          description: How much evidence there is.
        histogram:
          oneOf:
          - $ref: '#/components/schemas/Histogram'
            description: 'With `bins` or `edges`: the duration''s histogram.'
          - type: 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Conditioning'
            description: How much the observation told.
          - type: 'null'
        mean:
          type: number
          format: double
          description: The exact mean.
        std:
          type: number
          format: double
          description: The exact standard deviation.
        quantiles:
          type: array
          items:
            $ref: '#/components/schemas/TimeQuantile'
          description: In the order asked for.
        kind:
          type: string
          const: duration
          default: duration
    Answered_Prediction:
      description: An answer, and the model that gave it.
      type: object
      required:
      - model
      - core
      - time
      - features
      - units
      - interval
      - mean
      - std
      - covariance
      - quantiles
      - active
      - support
      - kind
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
        units:
          type: object
          description: By feature, where it is known.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        interval:
          type:
          - number
          - 'null'
          format: double
          description: The interval that counts are over, if any of the features is one.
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
            description: The chance of exceeding the limits.
          - type: 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Conditioning'
            description: How much the observation told.
          - type: 'null'
        kind:
          type: string
          const: point
          default: point
    Answered_Recommendation:
      description: An answer, and the model that gave it.
      type: object
      required:
      - model
      - context
      - limits
      - units
      - risk
      - retries
      - feasible
      - exploring
      - support
      - kind
      properties:
        model:
          type: string
          format: uuid
        context:
          type: object
          description: The question's, with what was chosen. With `phases`, that is the first phase's choice.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        limits:
          type: object
          description: For the first attempt. With `steps`, they are the highest.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        units:
          type: object
          description: Of the resources whose unit is known.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        risk:
          type: number
          format: double
          description: The chance of exceeding any of the limits.
        retries:
          type: array
          items:
            $ref: '#/components/schemas/Retry'
          description: For the attempts after a kill, in their order. Beyond the last, double.
        feasible:
          type: boolean
          description: Whether the risk can be kept, under `max` and by the deadline. If not, this is the safest answer that there is.
        on_time:
          type:
          - number
          - 'null'
          format: double
          description: 'With `deadline`: the chance of ending by then.'
        exploring:
          type: boolean
          description: Whether this is a trial of a less known choice.
        support:
          $ref: '#/components/schemas/Support'
          description: How much evidence there is.
        cost:
          type:
          - number
          - 'null'
          format: double
          description: 'With `choose`: the expected sum of price × amount × time.'
        choices:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Choice'
          description: 'With `choose`: by rising cost, the choices that no other beats in both that and `on_time`, or with no deadline, `time`.'
        steps:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Step'
          description: 'With `steps`: the first attempt''s limits over time.'
        progress_feature:
          type:
          - string
          - 'null'
          description: 'With `phases`: the feature whose running total is the progress.'
        phases:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Phase'
          description: 'With `phases`: the choice for each stretch of progress.'
        kind:
          type: string
          const: recommend
          default: recommend
    Answered_WindowPrediction:
      description: An answer, and the model that gave it.
      type: object
      required:
      - model
      - core
      - of
      - active
      - features
      - units
      - interval
      - mean
      - std
      - covariance
      - quantiles
      - support
      - kind
      properties:
        model:
          type: string
          format: uuid
        core:
          type: string
          description: The core, or `total`.
        from:
          type:
          - number
          - 'null'
          format: double
          description: The window's start, if one was given.
        to:
          type:
          - number
          - 'null'
          format: double
          description: The window's end, if one was given.
        of:
          $ref: '#/components/schemas/Statistic'
          description: The figure.
        active:
          type: number
          format: double
          description: The share of runs still going at the window's start.
        features:
          type: array
          items:
            type: string
          description: The features' names.
        units:
          type: object
          description: By feature, where it is known.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        interval:
          type:
          - number
          - 'null'
          format: double
          description: The interval that counts are over, if any of the features is one.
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
            description: The chance of exceeding the limits.
          - type: 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Conditioning'
            description: How much the observation told.
          - type: 'null'
        kind:
          type: string
          const: window
          default: window
    Aspect:
      type: string
      description: What a test looks at.
      enum:
      - level
      - spread
      - duration
    Backtest:
      type: object
      description: What the recommendations would have done to the latest jobs, each knowing only those that had ended before it started.
      required:
      - jobs
      - killed
      - reserved
      properties:
        jobs:
          type: integer
          description: How many were replayed. A job that failed for a reason of its own is not, nor is the first of a kind.
          minimum: 0
        killed:
          type: number
          format: double
          description: The share of their first attempts that exceed a limit.
        reserved:
          type: object
          description: |-
            By resource: what all attempts reserve, over what the jobs' own limits did, among the jobs whose own are known.
            For a feature, that is its limit times the time that the attempt runs.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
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
            $ref: '#/components/schemas/BatchQuery'
          description: |-
            Each is the JSON body of a prediction route. Its `kind` says which: `point` for `/predict`, which
            is the default, `duration`, `window`, `together` or `recommend`.
          maxItems: 1000
      additionalProperties: false
    BatchResults:
      type: object
      required:
      - results
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/BatchResult'
          description: In the order of the queries. Each has its query's `kind`, or the kind `problem`.
    Binary:
      type: string
      format: binary
      description: One file, a form of files, or an archive.
    Calibration:
      type: object
      description: The blend that was chosen, and the model's scores on runs that took no part in any choice.
      required:
      - baselines
      properties:
        bridge_weights:
          type: object
          description: 'By core, for each interval: the widened bridge''s share of the prediction. The rest is the mixture. A job history has none.'
          additionalProperties:
            type: array
            items:
              type: number
              format: double
          propertyNames:
            type: string
        held_out_snapshots:
          type:
          - integer
          - 'null'
          description: The number of cores and times at which held-out runs were scored. A job history has none.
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
    Changed:
      description: A profile set that has just been changed.
      type: object
      required:
      - id
      - name
      - keep_days
      - keep_runs
      - created_at
      - runs
      - cores
      - features
      - time_range
      - time_unit
      - samples
      - contexts
      - units
      - cut_short
      - layout
      - memory_feature
      - columns
      - warnings
      properties:
        models:
          type: array
          items:
            $ref: '#/components/schemas/FollowingVersion'
          description: 'With `follow` or `wait`: for each model that follows the set, the version that has this change or is to have it.'
        id:
          type: string
          format: uuid
        name:
          type: string
        keep_days:
          type:
          - number
          - 'null'
          format: double
          description: Runs that ended longer ago are removed.
        keep_runs:
          type:
          - integer
          - 'null'
          format: int64
          description: Only so many of the latest runs stay.
        created_at:
          type: string
          format: date-time
        runs:
          type: integer
          description: 'Of snapshots: the most points that one has.'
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
        time_unit:
          type:
          - string
          - 'null'
          description: '`cycles`, if time is counted in those. Otherwise it is the data''s own.'
        samples:
          type: integer
          description: One per run, core and time.
          minimum: 0
        contexts:
          type: object
          description: The names of what the runs were given, and the values that each had.
          additionalProperties:
            $ref: '#/components/schemas/ContextRange'
          propertyNames:
            type: string
        units:
          type: object
          description: By feature, where the data states one.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        cut_short:
          type: integer
          description: The number of runs that were killed, were cancelled or failed.
          minimum: 0
        layout:
          $ref: '#/components/schemas/Layout'
        memory_feature:
          type:
          - string
          - 'null'
          description: The feature that a limit on memory applies to, if one is known.
        columns:
          type: object
          description: The role that each column of its tables got. A later upload's column of that name gets the same.
          additionalProperties:
            $ref: '#/components/schemas/ColumnRole'
          propertyNames:
            type: string
        warnings:
          type: array
          items:
            type: string
          description: What to know about how the files were read.
    Choice:
      type: object
      description: One candidate, for the whole of the run that is left.
      required:
      - context
      - cost
      - time
      properties:
        context:
          type: object
          description: The question's, with this candidate.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        cost:
          type: number
          format: double
          description: The expected sum of price × amount × time.
        time:
          type: number
          format: double
          description: The expected time.
        on_time:
          type:
          - number
          - 'null'
          format: double
          description: 'With `deadline`: the chance of ending by then.'
    ColumnRole:
      type: string
      enum:
      - time
      - date
      - run
      - id
      - core
      - job
      - outcome
      - submit
      - start
      - end
      - context
      - limit
      - feature
      - memory
      - feature_name
      - value
      - unit
      - ignored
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
          description: The share of the plain prediction's spread that the observation removes, as a mean over the features.
    ContextCalibration:
      type: object
      description: How runs are carried between contexts, and the scores on contexts that took no part in any choice.
      required:
      - profiled
      - unmoved
      - held_out_contexts
      - baselines
      properties:
        profiled:
          type: integer
          description: The number of distinct contexts.
          minimum: 0
        aligned_by:
          type:
          - string
          - 'null'
          description: The feature whose running total the runs are aligned by. With none, they are aligned by their share of their duration.
        bandwidth:
          type:
          - number
          - 'null'
          format: double
          description: Of the weights by distance, where each context's range has a width of 2. A job history has no one bandwidth.
        unmoved:
          type: number
          format: double
          description: The share of each answer that is the adjacent contexts' runs, unmoved.
        held_out_contexts:
          type: integer
          description: The number of contexts that were held out and scored.
          minimum: 0
        held_out:
          oneOf:
          - $ref: '#/components/schemas/Scores'
            description: The model's scores, if any context lies between others.
          - type: 'null'
        baselines:
          type: object
          description: The same scores for the `nearest` profiled context and for a `kernel_mixture` of the contexts.
          additionalProperties:
            $ref: '#/components/schemas/Scores'
          propertyNames:
            type: string
    ContextList:
      type: object
      required:
      - items
      - next
      properties:
        items:
          type: array
          items:
            $ref: '#/components/schemas/ProfiledContext'
        next:
          type:
          - string
          - 'null'
          description: The `cursor` of the next page.
    ContextRange:
      oneOf:
      - type: object
        description: All are numbers.
        required:
        - range
        properties:
          range:
            type: array
            items:
              type: number
              format: double
            description: The smallest and the largest.
      - type: object
        description: Some are not.
        required:
        - labels
        properties:
          labels:
            type: array
            items:
              type: string
            description: Each as text. A history lists the first thousand, and `/models/{model}/contexts` has them all.
          count:
            type: integer
            description: How many there are, if not all are listed.
            minimum: 0
      description: The values that one name has over some runs.
    ContextValue:
      oneOf:
      - type: number
        format: double
        description: A model can predict between the numbers that were profiled.
      - type: string
        description: It must match one that was profiled.
      description: One named part of a context.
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
          description: Whether the residual is within the tolerance, or as near to it as rounding allows, which a warning then says.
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
        nodes:
          type: array
          items:
            $ref: '#/components/schemas/NodeConvergence'
          description: Each node of the graph, once the fit is ready.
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
    Drift:
      type: object
      description: One thing that moved.
      required:
      - what
      - from
      - to
      - expected
      - observed
      - p_value
      properties:
        what:
          $ref: '#/components/schemas/Aspect'
          description: What about it moved.
        job:
          type:
          - string
          - 'null'
          description: 'In a history: the name of the kind of job.'
        core:
          type:
          - string
          - 'null'
          description: None for the duration, as is the feature.
        feature:
          type:
          - string
          - 'null'
          description: The feature's name.
        from:
          type: number
          format: double
          description: The first time at which it shows.
        to:
          type: number
          format: double
          description: The last.
        expected:
          type: number
          format: double
          description: The model's mean over that stretch, or for the spread its mean distance from the mean.
        observed:
          type: number
          format: double
          description: The same for the new runs.
        change:
          type:
          - number
          - 'null'
          format: double
          description: Their difference, as a share of the expected figure; none if that is zero.
        p_value:
          type: number
          format: double
          description: Corrected for the number of tests.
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
        verdict:
          $ref: '#/components/schemas/Verdict'
          description: The chance of a false `drifted` is about 1%.
        drift:
          type: array
          items:
            $ref: '#/components/schemas/Drift'
          description: What moved, the clearest first.
        new_jobs:
          type: array
          items:
            type: string
          description: 'In a history: the names of jobs that the model does not know, and that so were not tested.'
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
    FitRequest:
      description: A request for a fit. Only `profile_set` is required.
      type: object
      required:
      - profile_set
      properties:
        follow:
          type:
          - boolean
          - 'null'
          description: The name gets a new version whenever the set changes. A fit without it ends the name's following.
        keep:
          type:
          - integer
          - 'null'
          format: int32
          description: 'With `follow`: how many of those versions stay; by default 3. One that a user asked for is never removed.'
          maximum: 1000
          minimum: 1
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
      additionalProperties: false
    FitSettings:
      description: What to fit, and how.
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
      additionalProperties: false
    FollowingVersion:
      type: object
      description: The version of a following model that has some runs, or is to have them.
      required:
      - id
      - name
      - version
      - status
      - error
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        version:
          type: integer
          format: int32
        status:
          $ref: '#/components/schemas/Status'
        error:
          type:
          - string
          - 'null'
          description: Why its fit failed. The last ready version goes on answering.
    Given:
      type: object
      description: What one core of a running program has shown.
      required:
      - time
      properties:
        time:
          type: number
          format: double
          description: The run was still going at this time.
        values:
          type: object
          description: Its sample at that time, for any of the model's features.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        totals:
          type: object
          description: The sums of its samples up to that time, for any of the model's features.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run has had so far, where the question's `context` is what it gets from now on. If they differ,
            `totals` needs the feature that the model measures progress by.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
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
      - snapshots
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
          description: Those that were asked for. Otherwise one more than there are bins, evenly spaced over all the runs and all but 0.01% of each tail.
        mass:
          type: array
          items:
            type: number
            format: double
          description: From each edge up to the next. The first and the last bin also hold all that is beyond them.
    Items_Gap:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A context that is worth profiling.
            required:
            - context
            - uncertainty
            properties:
              context:
                type: object
                description: Inside the profiled ranges.
                additionalProperties:
                  $ref: '#/components/schemas/ContextValue'
                propertyNames:
                  type: string
              uncertainty:
                type: number
                format: double
                description: |-
                  The relative error to allow for in a typical duration or peak there, if the response bends where no run
                  shows it, and once the gaps before it have been profiled.
    JobReport:
      type: object
      description: |-
        One job of a history. A list of them, or one on each line, works too. It may lack a feature or a context that other
        jobs have, or bring a new one.
      required:
      - elapsed
      properties:
        job_id:
          oneOf:
          - $ref: '#/components/schemas/ContextValue'
            description: A later report with this id replaces this one, unless this one has ended and that one has not.
          - type: 'null'
        job:
          type:
          - string
          - 'null'
          description: The name that jobs of its kind share.
        elapsed:
          type: number
          format: double
          description: The seconds that it ran.
          minimum: 0
        outcome:
          type:
          - string
          - 'null'
          description: |-
            `completed`, `out_of_memory`, `timeout`, `failed`, `cancelled`, `requeued`, `running`, `killed` for an unknown cause, or a
            tool's own word. By default it completed.
        end:
          oneOf:
          - $ref: '#/components/schemas/ContextValue'
            description: 'When it ended: a date such as `2025-03-01T10:00:00Z`, or a Unix time.'
          - type: 'null'
        context:
          type:
          - object
          - 'null'
          description: What it was given, such as its CPUs or the size of its input.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        limit:
          type:
          - object
          - 'null'
          description: 'The limits that it ran under: `time` in seconds, and any feature in that feature''s unit.'
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
      additionalProperties:
        type:
        - number
        - 'null'
        format: double
        description: Every other number is a feature, such as `memory_mb`.
    KindRecommendation:
      description: One kind of job, at any value of its other contexts. Amounts are by resource, in the recommendation's `units`.
      type: object
      required:
      - jobs
      - killed
      - asked
      - used
      - typical
      - drift
      - context
      - limits
      - units
      - risk
      - retries
      - feasible
      - exploring
      - support
      properties:
        jobs:
          type: integer
          description: How many jobs it has had. `used` is of all of them, and the other figures of the latest 2,000.
          minimum: 0
        killed:
          type: integer
          description: How many of them a limit stopped.
          minimum: 0
        asked:
          type: object
          description: The median of their own limits, where those are known.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        used:
          type: object
          description: The most that any was measured to use.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        typical:
          type: object
          description: The median of what they used.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        drift:
          type: object
          description: 'Where the latest jobs clearly differ from those before them, beyond what their contexts explain: by what share.'
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        context:
          type: object
          description: The question's, with what was chosen. With `phases`, that is the first phase's choice.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        limits:
          type: object
          description: For the first attempt. With `steps`, they are the highest.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        units:
          type: object
          description: Of the resources whose unit is known.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        risk:
          type: number
          format: double
          description: The chance of exceeding any of the limits.
        retries:
          type: array
          items:
            $ref: '#/components/schemas/Retry'
          description: For the attempts after a kill, in their order. Beyond the last, double.
        feasible:
          type: boolean
          description: Whether the risk can be kept, under `max` and by the deadline. If not, this is the safest answer that there is.
        on_time:
          type:
          - number
          - 'null'
          format: double
          description: 'With `deadline`: the chance of ending by then.'
        exploring:
          type: boolean
          description: Whether this is a trial of a less known choice.
        support:
          $ref: '#/components/schemas/Support'
          description: How much evidence there is.
        cost:
          type:
          - number
          - 'null'
          format: double
          description: 'With `choose`: the expected sum of price × amount × time.'
        choices:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Choice'
          description: 'With `choose`: by rising cost, the choices that no other beats in both that and `on_time`, or with no deadline, `time`.'
        steps:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Step'
          description: 'With `steps`: the first attempt''s limits over time.'
        progress_feature:
          type:
          - string
          - 'null'
          description: 'With `phases`: the feature whose running total is the progress.'
        phases:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Phase'
          description: 'With `phases`: the choice for each stretch of progress.'
    Layout:
      type: string
      description: The forms that a set can have.
      enum:
      - series
      - history
      - snapshots
    Method:
      type: string
      description: What paired the measurements behind a prediction.
      enum:
      - runs
      - bridge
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
      - follow
      - keep
      - convergence
      - timing
      - error
      - estimate
      - runs
      - calibration
      - contexts
      - units
      - time_unit
      - nominal_interval
      - layout
      - memory_feature
      - cut_short
      - context_calibration
      - kind_calibration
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
          description: As requested, and once the model is ready as resolved. A history has only `cores`, `features` and `tails`.
        follow:
          type: boolean
          description: Whether its name now gets a new version whenever its set changes.
        keep:
          type:
          - integer
          - 'null'
          format: int32
          description: How many of those versions stay.
        convergence:
          oneOf:
          - $ref: '#/components/schemas/Convergence'
            description: |-
              While the fit runs, its residual at each report of progress, with the most iterations of any of its problems.
              A history has none.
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
        contexts:
          type: object
          description: The names of what the runs were given, and the values that each had.
          additionalProperties:
            $ref: '#/components/schemas/ContextRange'
          propertyNames:
            type: string
        units:
          type: object
          description: By feature, where the data states one.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        time_unit:
          type:
          - string
          - 'null'
          description: '`cycles`, if time is counted in those. Otherwise it is the data''s own.'
        nominal_interval:
          oneOf:
          - $ref: '#/components/schemas/NominalInterval'
            description: Null if every feature is taken as it was recorded.
          - type: 'null'
        layout:
          oneOf:
          - $ref: '#/components/schemas/Layout'
            description: Null until the model is ready. A history answers only about durations and whole runs, and snapshots only about times.
          - type: 'null'
        memory_feature:
          type:
          - string
          - 'null'
          description: The feature that a limit on memory applies to, if one is known.
        cut_short:
          type: integer
          description: The number of its runs that were cut short.
          minimum: 0
        context_calibration:
          oneOf:
          - $ref: '#/components/schemas/ContextCalibration'
            description: Null if the runs have no contexts.
          - type: 'null'
        kind_calibration:
          type: object
          description: 'In a history: the scores of up to a hundred kinds on their latest jobs, each beside a lookup of its earlier ones.'
          additionalProperties:
            $ref: '#/components/schemas/Scores'
          propertyNames:
            type: string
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
    NodeConvergence:
      type: object
      description: One snapshot's part in the solve. Where it ends several independent edges, each figure is their worst.
      required:
      - core
      - time
      - iterations
      - residual
      properties:
        core:
          type: string
          description: A core, `total` or `barycenter`.
        time:
          type: number
          format: double
          description: The snapshot's.
        iterations:
          type: integer
          description: The iterations taken.
          minimum: 0
        residual:
          type: number
          format: double
          description: At least the Hilbert distance between its projection and its snapshot.
    NominalInterval:
      type: object
      description: The interval that a model's counts are counts of, however uneven the measured intervals were.
      required:
      - length
      - features
      properties:
        length:
          type: number
          format: double
          description: In the unit of the times. Divide a count by it for a rate.
        features:
          type: array
          items:
            type: string
          description: The features that are counts over it.
    PastJob:
      type: object
      description: Amounts are by resource.
      required:
      - end
      - outcome
      - context
      - used
      - asked
      - other_features
      properties:
        end:
          type:
          - number
          - 'null'
          format: double
          description: A Unix time.
        outcome:
          type: string
          description: With the cause of a kill, where its limits show that.
        context:
          type: object
          description: Apart from its name.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        used:
          type: object
          description: What was measured.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        asked:
          type: object
          description: Its limits.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        other_features:
          type: object
          description: What else was measured, by feature and in the model's units.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    PastJobs:
      type: object
      required:
      - units
      - items
      properties:
        units:
          type: object
          description: Of the resources whose unit is known, as in a recommendation.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        items:
          type: array
          items:
            $ref: '#/components/schemas/PastJob'
          description: Up to the latest 2,000, in the order in which they ended.
    Phase:
      type: object
      description: The choice from some progress on.
      required:
      - progress
      - context
      properties:
        progress:
          type: number
          format: double
          description: It holds once the running total of the progress feature has reached this. The first is from 0.
        context:
          type: object
          description: The question's, with this phase's choice.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
    Preview:
      description: What a set would hold after an upload that was only tried.
      type: object
      required:
      - name
      - format
      - rows
      - runs
      - cores
      - features
      - time_range
      - time_unit
      - samples
      - contexts
      - units
      - cut_short
      - layout
      - memory_feature
      - columns
      - warnings
      properties:
        name:
          type:
          - string
          - 'null'
        format:
          type: string
          description: The format that was recognised; or several, with commas between them.
        rows:
          type: array
          items:
            $ref: '#/components/schemas/SampleRow'
          description: The upload's first samples.
        runs:
          type: integer
          description: 'Of snapshots: the most points that one has.'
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
        time_unit:
          type:
          - string
          - 'null'
          description: '`cycles`, if time is counted in those. Otherwise it is the data''s own.'
        samples:
          type: integer
          description: One per run, core and time.
          minimum: 0
        contexts:
          type: object
          description: The names of what the runs were given, and the values that each had.
          additionalProperties:
            $ref: '#/components/schemas/ContextRange'
          propertyNames:
            type: string
        units:
          type: object
          description: By feature, where the data states one.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        cut_short:
          type: integer
          description: The number of runs that were killed, were cancelled or failed.
          minimum: 0
        layout:
          $ref: '#/components/schemas/Layout'
        memory_feature:
          type:
          - string
          - 'null'
          description: The feature that a limit on memory applies to, if one is known.
        columns:
          type: object
          description: The role that each column of its tables got. A later upload's column of that name gets the same.
          additionalProperties:
            $ref: '#/components/schemas/ColumnRole'
          propertyNames:
            type: string
        warnings:
          type: array
          items:
            type: string
          description: What to know about how the files were read.
    Price:
      oneOf:
      - type: number
        format: double
        description: Of one unit of it.
      - type: object
        description: Of each candidate as a whole, such as a type of machine.
        additionalProperties:
          type: number
          format: double
        propertyNames:
          type: string
      description: What something costs for one unit of time.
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
      description: Repeated runs of one program, or the jobs of a history.
      type: object
      required:
      - id
      - name
      - keep_days
      - keep_runs
      - created_at
      - runs
      - cores
      - features
      - time_range
      - time_unit
      - samples
      - contexts
      - units
      - cut_short
      - layout
      - memory_feature
      - columns
      - warnings
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        keep_days:
          type:
          - number
          - 'null'
          format: double
          description: Runs that ended longer ago are removed.
        keep_runs:
          type:
          - integer
          - 'null'
          format: int64
          description: Only so many of the latest runs stay.
        created_at:
          type: string
          format: date-time
        runs:
          type: integer
          description: 'Of snapshots: the most points that one has.'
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
        time_unit:
          type:
          - string
          - 'null'
          description: '`cycles`, if time is counted in those. Otherwise it is the data''s own.'
        samples:
          type: integer
          description: One per run, core and time.
          minimum: 0
        contexts:
          type: object
          description: The names of what the runs were given, and the values that each had.
          additionalProperties:
            $ref: '#/components/schemas/ContextRange'
          propertyNames:
            type: string
        units:
          type: object
          description: By feature, where the data states one.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        cut_short:
          type: integer
          description: The number of runs that were killed, were cancelled or failed.
          minimum: 0
        layout:
          $ref: '#/components/schemas/Layout'
        memory_feature:
          type:
          - string
          - 'null'
          description: The feature that a limit on memory applies to, if one is known.
        columns:
          type: object
          description: The role that each column of its tables got. A later upload's column of that name gets the same.
          additionalProperties:
            $ref: '#/components/schemas/ColumnRole'
          propertyNames:
            type: string
        warnings:
          type: array
          items:
            type: string
          description: What to know about how the files were read.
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
    ProfiledContext:
      type: object
      description: A context, and what its runs measured.
      required:
      - context
      - runs
      - duration
      properties:
        context:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        runs:
          type: integer
          minimum: 0
        duration:
          type: number
          format: double
          description: The median over its runs.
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
    RecommendationList:
      type: object
      required:
      - model
      - items
      - next
      properties:
        model:
          type: string
          format: uuid
        items:
          type: array
          items:
            $ref: '#/components/schemas/KindRecommendation'
          description: By name.
        next:
          type:
          - string
          - 'null'
          description: The `cursor` of the next page.
        backtest:
          oneOf:
          - $ref: '#/components/schemas/Backtest'
            description: Of all kinds, whichever are listed.
          - type: 'null'
    Request_DurationQuery:
      description: A question, and the model that it is put to.
      type: object
      required:
      - model
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        deadline:
          type:
          - number
          - 'null'
          format: double
          description: Adds the chance of ending by this time.
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: The core on which `given` was observed; by default the total over cores.
          - type: 'null'
        bins:
          type:
          - integer
          - 'null'
          description: Adds a histogram of this many bins.
          minimum: 0
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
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
      additionalProperties: false
    Request_Job:
      description: A question, and the model that it is put to.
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
          description: How long this job will have been running.
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
      additionalProperties: false
    Request_Query:
      description: A question, and the model that it is put to.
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
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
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
        features:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Answers for these features alone; by default for all.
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
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of exceeding these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
      additionalProperties: false
    Request_RecommendQuery:
      description: A question, and the model that it is put to.
      type: object
      required:
      - model
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        context:
          type:
          - object
          - 'null'
          description: What the run comes with, such as its `job` and the size of its input.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        resources:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            What to limit: `time`, features, or `memory` for the model's `memory_feature`, in MiB if its unit is known.
            By default the time, and the memory if there is one.
        risk:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The most chance of exceeding any limit on the first attempt; by default 0.01. Within it, the limits reserve the least
            in expectation, retries included. 1 asks for the least waste at any risk.
          maximum: 1
          minimum: 1e-6
        max:
          type:
          - object
          - 'null'
          description: A ceiling for each resource, such as the largest node's memory.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        choose:
          type:
          - object
          - 'null'
          description: The candidates for each context that the scheduler controls, with at most 4,096 combinations.
          additionalProperties:
            type: array
            items:
              $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        prices:
          type:
          - object
          - 'null'
          description: |-
            For the names in `choose`, and for any in `context` or `resources`. The choice has the least expected sum of
            price × amount × time. By default each chosen number has one over its largest candidate.
          additionalProperties:
            $ref: '#/components/schemas/Price'
          propertyNames:
            type: string
        deadline:
          type:
          - number
          - 'null'
          format: double
          description: From the run's start. The choice is late with a chance of at most `risk`.
        explore:
          type: number
          format: double
          description: The share of answers that try a less known choice which could be better.
          maximum: 1
          minimum: 0
        seed:
          type:
          - integer
          - 'null'
          format: int64
          description: Decides whether this answer is one of those. By default it is random.
          minimum: 0
        steps:
          type:
          - integer
          - 'null'
          description: 'For a series: the features'' limits rise in at most this many steps.'
          maximum: 16
          minimum: 1
        phases:
          type:
          - integer
          - 'null'
          description: 'For a series with a progress feature: the run is cut into at most this many phases, each with its own choice.'
          maximum: 16
          minimum: 1
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: What a run under way has shown. With `choose`, its `context` says what it has had so far.
          - type: 'null'
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: A core; by default the total over cores.
          - type: 'null'
        extrapolate:
          type: boolean
          description: It changes nothing, and is taken so that one set of fields serves every question.
      additionalProperties: false
    Request_WindowQuery:
      description: A question, and the model that it is put to.
      type: object
      required:
      - model
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: A core, or `total` for the sum over cores. May be left out when there is only one.
          - type: 'null'
        from:
          type:
          - number
          - 'null'
          format: double
          description: The window holds the samples stamped after this time.
        to:
          type:
          - number
          - 'null'
          format: double
          description: And up to this one.
        of:
          $ref: '#/components/schemas/Statistic'
          description: By default the peak.
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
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
        features:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Answers for these features alone; by default for all.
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
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of exceeding these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
      additionalProperties: false
    RetentionPatch:
      type: object
      description: Which runs a set keeps. Null lifts a bound, and a field that is left out stays as it is.
      properties:
        keep_days:
          type:
          - number
          - 'null'
          format: double
          description: Runs that ended longer ago are removed. One that does not say when it ended goes by its upload.
          exclusiveMinimum: 0
        keep_runs:
          type:
          - integer
          - 'null'
          format: int64
          description: Only so many of the latest runs stay.
          minimum: 1
      additionalProperties: false
    Retry:
      type: object
      description: A further attempt, from the start.
      required:
      - limits
      - risk
      properties:
        limits:
          type: object
          description: By resource.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        risk:
          type: number
          format: double
          description: The chance of exceeding any of them, if the attempts before it were killed.
    SampleRow:
      type: object
      description: One core's values at one time.
      required:
      - run
      - core
      - time
      - values
      properties:
        run:
          type: string
          description: Empty for a point of a snapshot.
        core:
          type: string
        time:
          type: number
          format: double
        values:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: In the order of the features, with null for a gap.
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
          description: |-
            The continuous ranked probability score, relative to the mixture's; for a job history to the lookup's, and
            for contexts to the nearest one's. Lower is better.
    Snapshot:
      description: A measured distribution, in the shape of a prediction.
      type: object
      required:
      - profile_set
      - core
      - time
      - features
      - units
      - interval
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
        units:
          type: object
          description: By feature, where it is known.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        interval:
          type:
          - number
          - 'null'
          format: double
          description: The interval that counts are over, if any of the features is one.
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
            description: The chance of exceeding the limits.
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
    Statistic:
      type: string
      description: One figure for the samples of a run.
      enum:
      - peak
      - total
      - mean
    Status:
      type: string
      description: Where a model's fit stands.
      enum:
      - queued
      - running
      - ready
      - failed
      - cancelled
    Step:
      type: object
      description: The limits from a time on.
      required:
      - from
      - limits
      properties:
        from:
          type: number
          format: double
          description: It holds for the samples stamped after this time. The first is from 0.
        limits:
          type: object
          description: By resource.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    Support:
      type: object
      description: How much evidence an answer rests on.
      required:
      - runs
      - extrapolated
      - cut_short
      properties:
        runs:
          type: number
          format: double
          description: The number of equally weighted, independent runs that would say as much.
        method:
          oneOf:
          - $ref: '#/components/schemas/Method'
            description: 'For a prediction at a time: whether a Sinkhorn plan went into it.'
          - type: 'null'
        extrapolated:
          type: boolean
          description: |-
            Whether any of the quantiles lies beyond those runs, or the context or the observation does. A
            recommendation's limits count only if they rest on runs that were cut short.
        cut_short:
          type: integer
          description: |-
            The number of runs that were cut short, and so are only lower bounds. A quantile above every completed run
            is extrapolated.
          minimum: 0
        outside:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The contexts that lie outside the profiled ranges; in a history, outside those of the jobs of this kind.
        warning:
          type:
          - string
          - 'null'
          description: Why the answer needs care, and what to do about it.
    Tails:
      type: string
      description: Whether predictions go beyond the measured runs.
      enum:
      - extended
      - measured
    TimeQuantile:
      type: object
      description: The shortest time whose cumulative mass reaches `p`.
      required:
      - p
      - value
      properties:
        p:
          type: number
          format: double
          description: The level.
        value:
          type: number
          format: double
          description: The time.
        low:
          type:
          - number
          - 'null'
          format: double
          description: 'With `confidence`: the true quantile may be as low as this, given how few runs there are.'
        high:
          type:
          - number
          - 'null'
          format: double
          description: 'With `confidence`: and as high as this.'
    TimeSummary:
      type: object
      description: The distribution of a length of time, in the data's unit.
      required:
      - mean
      - std
      - quantiles
      properties:
        mean:
          type: number
          format: double
          description: The exact mean.
        std:
          type: number
          format: double
          description: The exact standard deviation.
        quantiles:
          type: array
          items:
            $ref: '#/components/schemas/TimeQuantile'
          description: In the order asked for.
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
    TogetherAnswer:
      description: A sum over jobs, and the model of each.
      type: object
      required:
      - models
      - active
      - features
      - units
      - interval
      - mean
      - std
      - covariance
      - quantiles
      - support
      - kind
      properties:
        models:
          type: array
          items:
            type: string
            format: uuid
        of:
          oneOf:
          - $ref: '#/components/schemas/Statistic'
            description: The figure, if one was asked for.
          - type: 'null'
        active:
          type: number
          format: double
          description: The expected share of the jobs that are still going.
        features:
          type: array
          items:
            type: string
          description: The features' names.
        units:
          type: object
          description: By feature, where it is known.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        interval:
          type:
          - number
          - 'null'
          format: double
          description: The interval that counts are over, if any of the features is one.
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
            description: The chance of exceeding the limits.
          - type: 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Conditioning'
            description: How much the observation told.
          - type: 'null'
        kind:
          type: string
          const: together
          default: together
    TogetherRequest:
      description: '`context`, `extrapolate` and `given` hold for each job that does not have its own.'
      type: object
      required:
      - jobs
      properties:
        jobs:
          type: array
          items:
            $ref: '#/components/schemas/Request_Job'
          maxItems: 1000
          minItems: 1
        context:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type:
          - boolean
          - 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
          - type: 'null'
        of:
          oneOf:
          - $ref: '#/components/schemas/Statistic'
            description: |-
              `peak` is the highest that the sum gets from each job's `time` on, and `total` the sum of all their samples
              from then on. By default it is the sum at that instant.
          - type: 'null'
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
        features:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Answers for these features alone; by default for all.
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
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of exceeding these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
      additionalProperties: false
    Uploaded:
      description: A profile set that has just been given runs.
      type: object
      required:
      - format
      - id
      - name
      - keep_days
      - keep_runs
      - created_at
      - runs
      - cores
      - features
      - time_range
      - time_unit
      - samples
      - contexts
      - units
      - cut_short
      - layout
      - memory_feature
      - columns
      - warnings
      properties:
        format:
          type: string
          description: The format that was recognised; or several, with commas between them.
        models:
          type: array
          items:
            $ref: '#/components/schemas/FollowingVersion'
          description: 'With `follow` or `wait`: for each model that follows the set, the version that has this change or is to have it.'
        id:
          type: string
          format: uuid
        name:
          type: string
        keep_days:
          type:
          - number
          - 'null'
          format: double
          description: Runs that ended longer ago are removed.
        keep_runs:
          type:
          - integer
          - 'null'
          format: int64
          description: Only so many of the latest runs stay.
        created_at:
          type: string
          format: date-time
        runs:
          type: integer
          description: 'Of snapshots: the most points that one has.'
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
        time_unit:
          type:
          - string
          - 'null'
          description: '`cycles`, if time is counted in those. Otherwise it is the data''s own.'
        samples:
          type: integer
          description: One per run, core and time.
          minimum: 0
        contexts:
          type: object
          description: The names of what the runs were given, and the values that each had.
          additionalProperties:
            $ref: '#/components/schemas/ContextRange'
          propertyNames:
            type: string
        units:
          type: object
          description: By feature, where the data states one.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        cut_short:
          type: integer
          description: The number of runs that were killed, were cancelled or failed.
          minimum: 0
        layout:
          $ref: '#/components/schemas/Layout'
        memory_feature:
          type:
          - string
          - 'null'
          description: The feature that a limit on memory applies to, if one is known.
        columns:
          type: object
          description: The role that each column of its tables got. A later upload's column of that name gets the same.
          additionalProperties:
            $ref: '#/components/schemas/ColumnRole'
          propertyNames:
            type: string
        warnings:
          type: array
          items:
            type: string
          description: What to know about how the files were read.
    Verdict:
      type: string
      description: What new runs say of a model.
      enum:
      - holds
      - drifted
      - too_few_runs
    BatchPointQuery:
      description: A question, and the model that it is put to.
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
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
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
        features:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Answers for these features alone; by default for all.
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
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of exceeding these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        kind:
          type: string
          const: point
          default: point
      additionalProperties: false
    BatchDurationQuery:
      description: A question, and the model that it is put to.
      type: object
      required:
      - model
      - kind
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        deadline:
          type:
          - number
          - 'null'
          format: double
          description: Adds the chance of ending by this time.
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: The core on which `given` was observed; by default the total over cores.
          - type: 'null'
        bins:
          type:
          - integer
          - 'null'
          description: Adds a histogram of this many bins.
          minimum: 0
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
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
        kind:
          type: string
          const: duration
          default: duration
      additionalProperties: false
    BatchWindowQuery:
      description: A question, and the model that it is put to.
      type: object
      required:
      - model
      - kind
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: A core, or `total` for the sum over cores. May be left out when there is only one.
          - type: 'null'
        from:
          type:
          - number
          - 'null'
          format: double
          description: The window holds the samples stamped after this time.
        to:
          type:
          - number
          - 'null'
          format: double
          description: And up to this one.
        of:
          $ref: '#/components/schemas/Statistic'
          description: By default the peak.
        context:
          type:
          - object
          - 'null'
          description: |-
            What the run is given: a value for each of the model's context names. With none, the answer is
            for a run of any profiled context.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type: boolean
          description: Allows a number outside its profiled range, for which the answer is wider.
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: Conditions everything on what a run under way has shown.
          - type: 'null'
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
        features:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Answers for these features alone; by default for all.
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
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of exceeding these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        kind:
          type: string
          const: window
          default: window
      additionalProperties: false
    BatchTogetherQuery:
      description: '`context`, `extrapolate` and `given` hold for each job that does not have its own.'
      type: object
      required:
      - jobs
      - kind
      properties:
        jobs:
          type: array
          items:
            $ref: '#/components/schemas/Request_Job'
          maxItems: 1000
          minItems: 1
        context:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        extrapolate:
          type:
          - boolean
          - 'null'
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
          - type: 'null'
        of:
          oneOf:
          - $ref: '#/components/schemas/Statistic'
            description: |-
              `peak` is the highest that the sum gets from each job's `time` on, and `total` the sum of all their samples
              from then on. By default it is the sum at that instant.
          - type: 'null'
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
        features:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Answers for these features alone; by default for all.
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
        edges:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        mode:
          type: boolean
          description: Adds the most likely joint state.
        limits:
          type:
          - object
          - 'null'
          description: Adds the chance of exceeding these values, by feature.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        kind:
          type: string
          const: together
          default: together
      additionalProperties: false
    BatchRecommendQuery:
      description: A question, and the model that it is put to.
      type: object
      required:
      - model
      - kind
      properties:
        model:
          type: string
          description: An id, `name@version`, or a name for its newest ready version.
        context:
          type:
          - object
          - 'null'
          description: What the run comes with, such as its `job` and the size of its input.
          additionalProperties:
            $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        resources:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            What to limit: `time`, features, or `memory` for the model's `memory_feature`, in MiB if its unit is known.
            By default the time, and the memory if there is one.
        risk:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The most chance of exceeding any limit on the first attempt; by default 0.01. Within it, the limits reserve the least
            in expectation, retries included. 1 asks for the least waste at any risk.
          maximum: 1
          minimum: 1e-6
        max:
          type:
          - object
          - 'null'
          description: A ceiling for each resource, such as the largest node's memory.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        choose:
          type:
          - object
          - 'null'
          description: The candidates for each context that the scheduler controls, with at most 4,096 combinations.
          additionalProperties:
            type: array
            items:
              $ref: '#/components/schemas/ContextValue'
          propertyNames:
            type: string
        prices:
          type:
          - object
          - 'null'
          description: |-
            For the names in `choose`, and for any in `context` or `resources`. The choice has the least expected sum of
            price × amount × time. By default each chosen number has one over its largest candidate.
          additionalProperties:
            $ref: '#/components/schemas/Price'
          propertyNames:
            type: string
        deadline:
          type:
          - number
          - 'null'
          format: double
          description: From the run's start. The choice is late with a chance of at most `risk`.
        explore:
          type: number
          format: double
          description: The share of answers that try a less known choice which could be better.
          maximum: 1
          minimum: 0
        seed:
          type:
          - integer
          - 'null'
          format: int64
          description: Decides whether this answer is one of those. By default it is random.
          minimum: 0
        steps:
          type:
          - integer
          - 'null'
          description: 'For a series: the features'' limits rise in at most this many steps.'
          maximum: 16
          minimum: 1
        phases:
          type:
          - integer
          - 'null'
          description: 'For a series with a progress feature: the run is cut into at most this many phases, each with its own choice.'
          maximum: 16
          minimum: 1
        given:
          oneOf:
          - $ref: '#/components/schemas/Given'
            description: What a run under way has shown. With `choose`, its `context` says what it has had so far.
          - type: 'null'
        core:
          oneOf:
          - $ref: '#/components/schemas/CoreName'
            description: A core; by default the total over cores.
          - type: 'null'
        extrapolate:
          type: boolean
          description: It changes nothing, and is taken so that one set of fields serves every question.
        kind:
          type: string
          const: recommend
          default: recommend
      additionalProperties: false
    BatchProblem:
      type: object
      description: An error, as RFC 9457 has it.
      required:
      - type
      - title
      - status
      - detail
      - kind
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
        kind:
          type: string
          const: problem
          default: problem
    BatchQuery:
      oneOf:
      - $ref: '#/components/schemas/BatchPointQuery'
      - $ref: '#/components/schemas/BatchDurationQuery'
      - $ref: '#/components/schemas/BatchWindowQuery'
      - $ref: '#/components/schemas/BatchTogetherQuery'
      - $ref: '#/components/schemas/BatchRecommendQuery'
      discriminator:
        propertyName: kind
        mapping:
          point: '#/components/schemas/BatchPointQuery'
          duration: '#/components/schemas/BatchDurationQuery'
          window: '#/components/schemas/BatchWindowQuery'
          together: '#/components/schemas/BatchTogetherQuery'
          recommend: '#/components/schemas/BatchRecommendQuery'
    BatchResult:
      oneOf:
      - $ref: '#/components/schemas/Answered_Prediction'
      - $ref: '#/components/schemas/Answered_DurationPrediction'
      - $ref: '#/components/schemas/Answered_WindowPrediction'
      - $ref: '#/components/schemas/TogetherAnswer'
      - $ref: '#/components/schemas/Answered_Recommendation'
      - $ref: '#/components/schemas/BatchProblem'
      discriminator:
        propertyName: kind
        mapping:
          point: '#/components/schemas/Answered_Prediction'
          duration: '#/components/schemas/Answered_DurationPrediction'
          window: '#/components/schemas/Answered_WindowPrediction'
          together: '#/components/schemas/TogetherAnswer'
          recommend: '#/components/schemas/Answered_Recommendation'
          problem: '#/components/schemas/BatchProblem'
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
      description: The request exceeds a limit.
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
      description: The database cannot be reached, or the service is stopping.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    DiskFull:
      description: The database's disk or the temporary folder is full.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
tags:
- name: Profile sets
- name: Models
- name: Decisions
- name: Predictions
- name: Operations
