# The command of every job. It hands the job to a warm worker, or else starts Python for it.
# It is a shell script, since most jobs take less time than a start of Python.
#
# Usage, in bash: source client.sh PYTHON FILES_AND_SETTINGS SCRIPT LOG THREADS [GPUS]

python=$1
gpus=${6:-0}
request=("$PWD" "$2" "$3" "$4" "$5" "$gpus")
job=${P300FLOW_WORKERS:-}/$$

# Libraries choose their threads and devices once, when they are loaded. Workers have one thread.
if [[ -p ${P300FLOW_WORKERS:-}/calls && $5 == 1 && $gpus == 0 ]] &&
    printf '%s\0' "${request[@]}" >"$job" &&
    mkfifo "$job.status"; then
    echo $$ >"$P300FLOW_WORKERS/calls"
    read -r status <"$job.status" || status=1
    exit "$status"
fi

# A Conda environment has the libraries, but not p300flow itself.
start='import sys; sys.path.append(sys.argv[1]); from p300flow.workflow.running import main; main()'
printf '%s\0' "${request[@]}" | "$python" -P -c "$start" "${BASH_SOURCE[0]%/*/*/*}"
