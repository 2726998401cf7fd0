# Deployments for a Prefect server and a process worker that has Umlauf installed.
# Export UMLAUF_SCENARIO and UMLAUF_WORKSPACE (absolute paths), then: prefect deploy --all
# UMLAUF_NAME names the scenario in events and runs; unset, its folder does.
# docs/operations.md has the rest.
name: umlauf

# The worker imports the installed package, so there is no code to fetch.
build: []
push: []
pull: []

definitions:
  pool: &pool
    name: umlauf
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
  parameters: &parameters
    scenario: "{{ $UMLAUF_SCENARIO }}"
    workspace: "{{ $UMLAUF_WORKSPACE }}"
    rolling: false
  prepare: &prepare
    id: scenario
    scenario: "{{ $UMLAUF_SCENARIO }}"
    workspace: "{{ $UMLAUF_WORKSPACE }}"
    name: "{{ $UMLAUF_NAME }}"

deployments:
  # A second scenario on the same server needs other names, here and below.
  - name: &nightly nightly
    build:
      # Gives the scenario's name, and refuses to replace another scenario's deployment.
      - umlauf.flows.deployments.prepare: { <<: *prepare, deployment: *nightly }
    tags: ["scenario:{{ scenario.name }}"]
    entrypoint: umlauf.flows.replan.replan
    work_pool: *pool
    parameters: *parameters
    schedules:
      - cron: "0 3 * * *"
        timezone: Europe/Berlin

  - name: &changed timetable-changed
    build:
      - umlauf.flows.deployments.prepare: { <<: *prepare, deployment: *changed }
    tags: ["scenario:{{ scenario.name }}"]
    entrypoint: umlauf.flows.replan.replan
    work_pool: *pool
    parameters: *parameters
    triggers:
      # The first event of a burst starts one run, which waits out the rest of the burst.
      - name: "Re-plan {{ scenario.name }} when its timetable changes"
        type: event
        expect: [umlauf.timetable-changed]
        match:
          prefect.resource.id: ["umlauf.scenario.{{ scenario.name }}", umlauf.scenarios]
        within: 5
        schedule_after: 5
