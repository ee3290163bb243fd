# For a site that already runs Prefect with work pools. With PREFECT_API_URL set, and Outfall installed on the worker:
#
#   prefect worker start --pool outfall --type process --install-policy never
#   OUTFALL_STUDY=/srv/outfall/study.yaml OUTFALL_OUT=/srv/outfall/results \
#     prefect --no-prompt deploy --all --prefect-file deployments/prefect.yaml
#
# Both variables are filled in when deploying, and kept by the server: give whole paths or URLs, and no secret.
name: outfall

# The flow is imported from the installed package, so there is no code to pull.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /

deployments:
  - name: nightly
    entrypoint: outfall.flows.fleet.fleet_flow
    parameters:
      study: "{{ $OUTFALL_STUDY }}"
      out: "{{ $OUTFALL_OUT }}"
    schedules:
      - cron: "30 2 * * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: outfall
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
