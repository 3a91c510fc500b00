#!/bin/sh
# Sends msbp the jobs since the last report that got through. Run it as an account that may see all jobs:
#
#   */5 * * * * slurm MSBP_URL=http://localhost:8080 /usr/local/lib/msbp/report.sh
#
# No completion hook carries MaxRSS, so this polls sacct. Reports overlap, since sacct may say RUNNING for some seconds
# after a job's end. A job that is sent again replaces its earlier record.
set -eu
url=${MSBP_URL:-http://localhost:8080}
name=${MSBP_SET:-cluster}
# Holds the time of the last report.
stamp=${MSBP_STAMP:-/var/lib/slurm/msbp-last-report}
# If the service has keys: a file with the line `Authorization: Bearer KEY`.
header_file=${MSBP_HEADER_FILE:-/dev/null}
overlap_seconds=600
first_days=30

now=$(date +%s)
since=$(cat "$stamp" 2>/dev/null || echo $((now - first_days * 86400)))
jobs=$(mktemp)
trap 'rm -f "$jobs"' EXIT
# Through a file, so that an export that fails halfway is not sent. msbp takes times without a zone as UTC.
TZ=UTC SLURM_TIME_FORMAT=standard sacct --allusers --duplicates --parsable2 \
  --starttime "now-$((now - since + overlap_seconds))" --endtime now \
  --format JobID,User,State,Submit,Start,End,Elapsed,Timelimit,TotalCPU,ReqCPUS,NNodes,NTasks,ReqMem,MaxRSS,TRESUsageInTot,JobName >"$jobs"
answer=$(curl --silent --show-error --fail-with-body --max-time 600 --header "@$header_file" --data-binary "@$jobs" \
  "$url/profile-sets/$name/runs?create=true&follow=true&context_columns=User,ReqCPUS") || {
  echo "$answer" >&2
  exit 1
}
echo "$now" >"$stamp"
