#!/usr/bin/env bash
# Stands in for the Slurm command that it is named after, and injects faults. Beside it:
#
#   COMMAND.plan  line N is the fault of call N
#   limit         the most jobs of one name, as MaxSubmitJobs would enforce it
#   forget        if it exists, squeue lists no job that has ended
#   fired         gets a word for each fault
#   accepted      gets the ID of each array that Slurm took
here=$(dirname "$0") name=$(basename "$0")
PATH=${PATH#"$here":}
fired() { echo "$name:$1" >>"$here/fired"; }
fail() { printf '%s: error: %s\n' "$name" "$1" >&2; exit 1; }
timed_out() { fail "Socket timed out on send/recv operation"; }

echo >>"$here/$name.calls"
fault=$(sed -n "$(wc -l <"$here/$name.calls")p" "$here/$name.plan" 2>/dev/null)
size=1 args=()
for arg; do
  case $arg in
  --job-name=*) job=${arg#*=} ;;
  --array=0-*) size=$((${arg#*-*-*-} + 1)) ;;
  --states=all) [ ! -e "$here/forget" ] || continue ;;
  esac
  args+=("$arg")
done
real() {
  [ "$name" = sbatch ] || exec "$name" "${args[@]}"
  id=$(sbatch "${args[@]}") || return
  echo "$id" | tee -a "$here/accepted"
}

if [ "$name" = sbatch ] && [ -e "$here/limit" ] && [ $(($(squeue -h -r --name="$job" | wc -l) + size)) -gt "$(cat "$here/limit")" ]; then
  fired limit
  sed -i '$d' "$here/$name.calls" # the fault is for the next call
  echo "sbatch: error: AssocMaxSubmitJobLimit" >&2
  fail "Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
fi
[ -z "$fault" ] || fired "$fault"
case $fault in
down) fail "Unable to contact slurm controller (connect failure)" ;;
dropped) timed_out ;;
accepted) (real) >/dev/null; timed_out ;;
late) (sleep 1; real) >/dev/null 2>&1 & timed_out ;;
killed) (real) >/dev/null; kill -9 $$ ;;
*) real ;;
esac
