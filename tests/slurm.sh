#!/usr/bin/env bash
# Tries deploy/slurm in a real Slurm of one node. Run it as root, on Debian, after
#   apt install slurmctld slurmd slurmdbd slurm-client munge mariadb-server iproute2 python3
# Everything runs in namespaces of its own. The network has only loopback, since slurmdbd listens on every address.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
msbp=$(realpath "${MSBP_BIN:-$project/target/release/msbp}")
if [[ ${1:-} != inside ]]; then
  folder=$(mktemp -d /tmp/msbp-slurm-XXXXXX)
  trap 'rm -rf "$folder"' EXIT
  # When the namespace's first process ends, the kernel ends the rest.
  unshare --net --uts --pid --fork --kill-child --mount-proc \
    env -i PATH="$PATH" USER=root HOME="$folder" MSBP_BIN="$msbp" "$0" inside
  exit
fi
cd "$HOME"
chmod 755 .
ip link set lo up
# Slurm looks addresses up with AI_ADDRCONFIG, for which 127.0.0.1 does not count.
ip address add 127.0.0.2/8 dev lo
hostname localhost
export SLURM_CONF=$PWD/slurm.conf MSBP_STAMP=$PWD/stamp

fail() {
  echo "FAILED: $*"
  tail -n 15 ./*.log
  exit 1
}

eventually() {
  for _ in {1..120}; do
    "$@" &>/dev/null && return
    sleep 1
  done
  fail "gave up waiting for $*"
}

start_slurm() {
  mkdir munge state spool
  (umask 077 && head -c 128 /dev/urandom >munge/key)
  munged --foreground --force --key-file munge/key --socket "$PWD/munge/socket" --pid-file munge/pid --seed-file munge/seed &>munge.log &
  mariadb-install-db --no-defaults --user=root --datadir="$PWD/mysql" --auth-root-authentication-method=normal &>mysql.log
  mariadbd --no-defaults --user=root --datadir="$PWD/mysql" --socket="$PWD/mysql.socket" --bind-address=127.0.0.1 &>>mysql.log &
  eventually mariadb-admin --no-defaults --socket="$PWD/mysql.socket" ping
  local shared=(AuthType=auth/munge "AuthInfo=socket=$PWD/munge/socket" SlurmUser=root)
  (umask 077 && printf '%s\n' "${shared[@]}" DbdHost=localhost "PidFile=$PWD/slurmdbd.pid" \
    StorageType=accounting_storage/mysql StorageHost=127.0.0.1 StorageUser=root >slurmdbd.conf)
  printf '%s\n' "${shared[@]}" ClusterName=test SlurmctldHost=localhost "StateSaveLocation=$PWD/state" \
    "SlurmdSpoolDir=$PWD/spool" "SlurmctldPidFile=$PWD/slurmctld.pid" "SlurmdPidFile=$PWD/slurmd.pid" \
    AccountingStorageType=accounting_storage/slurmdbd "AccountingStoragePass=$PWD/munge/socket" \
    ProctrackType=proctrack/linuxproc TaskPlugin=task/none MpiDefault=none \
    JobAcctGatherType=jobacct_gather/linux JobAcctGatherFrequency=task=1 JobAcctGatherParams=OverMemoryKill \
    SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory DefMemPerNode=2000 \
    SlurmdParameters=config_overrides CliFilterPlugins=lua \
    'NodeName=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=64000' \
    'PartitionName=all Nodes=ALL Default=YES DefaultTime=120 MaxTime=2-0' >slurm.conf
  slurmdbd -D &>slurmdbd.log &
  eventually sacctmgr --immediate add cluster test
  slurmctld -D &>slurmctld.log &
  slurmd -D &>slurmd.log &
  eventually sh -c 'sinfo --noheader | grep idle'
}

# Installs the filter, with any of its settings changed, as in `configure "override = true"`.
configure() {
  sed "s/^  ${1%% *} = .*/  $1,/" "$project/deploy/slurm/cli_filter.lua" >cli_filter.lua
}

# Submits a held job with the flags after the first two words, and compares its time and memory with a pattern.
expect() {
  local what=$1 pattern=$2 id found
  shift 2
  id=$(sbatch --parsable --hold "$@" job.sh 100 2>sbatch.log) || fail "$what: sbatch refused the job"
  found=$(squeue --noheader --jobs "$id" --format '%l %m')
  scancel "$id"
  [[ $found =~ ^$pattern$ ]] || fail "$what: the job got $found"
  echo "ok: $what: $found"
}

all_have_ended() {
  [[ -z $(squeue --noheader) ]] && ! sacct --noheader --format State | grep -E 'RUNNING|PENDING'
}

report() {
  "$project/deploy/slurm/report.sh" || fail "the report was refused"
  curl --silent --fail --data-binary '' 'localhost:8080/profile-sets/cluster/runs?wait=60' >set.log
}

configure "override = false"
start_slurm
"$msbp" serve --data-dir "$PWD/msbp" &>msbp.log &
service=$!
eventually curl --fail localhost:8080/readyz
cat >job.sh <<'JOB'
#!/bin/sh
exec python3 -c "import time; held = b'x' * ($1 << 20); time.sleep(6)"
JOB
as_it_is='2:00:00 2000M'
learnt='1:00 [123][0-9][0-9]M'
# shellcheck disable=SC2016 # Nothing may ever expand it.
awkward='it'\''s "$(touch pwned)" `touch pwned` a|b\c'

expect "before msbp knows any job" "$as_it_is" --job-name align
for job in {1..30}; do
  sbatch --quiet --job-name align job.sh $((100 + job * 7 % 13))
  sbatch --quiet --job-name "$awkward" job.sh $((100 + job * 7 % 13))
done
sbatch --quiet --job-name rare job.sh 100
for _ in {1..3}; do sbatch --quiet --job-name hungry --mem 150M job.sh 300; done
# The first report finds jobs that are still running, and the second must replace them.
eventually sh -c 'sacct --noheader --format State | grep RUNNING'
report
eventually all_have_ended
report
grep -q '"runs":64,' set.log || fail "msbp should know 64 jobs"
"$msbp" recommend --url localhost:8080 --model cluster

expect "a known job" "$learnt" --job-name align
expect "a name that a shell would expand" "$learnt" --job-name "$awkward"
expect "a name with a newline" "$as_it_is" --job-name $'align\ntouch pwned'
[[ ! -e pwned ]] || fail "a job's name reached a shell"
expect "too few jobs" "$as_it_is" --job-name rare
expect "more CPUs than ever" "$as_it_is" --job-name align --cpus-per-task 8
expect "the user's time" '30:00 [123][0-9][0-9]M' --job-name align --time 30
expect "the user's memory" '1:00 900M' --job-name align --mem 900M
expect "the user's memory for each CPU" '1:00 800M' --job-name align --mem-per-cpu 800M
configure "override = true"
expect "the site overrides" "$learnt" --job-name align --time 30 --mem 900M
configure "log_only = true"
expect "only logging" "$as_it_is" --job-name align
grep -q 'would set --mem' sbatch.log || fail "nothing was logged"
configure "override = false"

sbatch --quiet --wait --job-name align job.sh 107 || fail "a job did not fit the limits that it got"
echo "ok: a job completes under the limits that it got"
read -ra flags < <("$msbp" recommend --url localhost:8080 --model cluster --context job=hungry --format sbatch --attempt 2)
sbatch --quiet --wait --job-name hungry "${flags[@]}" job.sh 300 || fail "a job that was always killed did not fit ${flags[*]}"
echo "ok: a job that was always killed completes under ${flags[*]}"

kill -STOP "$service"
expect "msbp does not answer" "$as_it_is" --job-name align
kill -CONT "$service"
kill "$service"
wait "$service"
expect "msbp is stopped" "$as_it_is" --job-name align
echo "Slurm $(sinfo --version | cut -d' ' -f2): all passed"
