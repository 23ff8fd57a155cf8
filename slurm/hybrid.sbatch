#!/bin/bash
# One run or scan on MPI ranks and OpenMP threads. The job stops shortly before its time limit,
# requeues itself and resumes, until the output is complete.
#
#   sbatch [SBATCH OPTIONS] slurm/hybrid.sbatch RUN.toml OUT.h5 [--set KEY=VALUE]...
#
# In a job array, each task runs the scan point of its own number: see submit-scan.
# `slurm/hybrid.sbatch --check RUN.toml OUT.h5` only checks the run file, with the site settings.
#SBATCH --job-name=kasner
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# ======== Site settings: the only part to edit. Remove one # to use an SBATCH line. ========
##SBATCH --account=my-project
##SBATCH --partition=compute
##SBATCH --ntasks-per-node=8
##SBATCH --cpus-per-task=16
# module load gcc openmpi hdf5 sundials # the modules that kasner was built with
# PATH=$HOME/kasner/build/bin:$PATH
mpi_plugin=pmix # one of `srun --mpi=list`
run_options=()  # such as --single-writer
most_requeues=${KASNER_MOST_REQUEUES:-100}
# ======== End of the site settings ========

set -euo pipefail

only_check=false
if [[ ${1:-} == --check ]]; then
  only_check=true
  shift
fi
if (($# < 2)) || [[ $only_check == false && -z ${SLURM_JOB_ID:-} ]]; then
  echo "usage: sbatch [SBATCH OPTIONS] hybrid.sbatch RUN.toml OUT.h5 [--set KEY=VALUE]..." >&2
  exit 2
fi
if ! command -v kasner >/dev/null; then
  echo "kasner is not on the PATH: see the site settings in hybrid.sbatch" >&2
  exit 1
fi
arguments=("$1" -o "$2" "${@:3}")

# srun inherits any --export that sbatch was given, and would then drop PATH and what is set here.
export SLURM_EXPORT_ENV=ALL
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
if [[ $only_check == true ]]; then
  exec kasner check "${arguments[@]}"
elif [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
  job=$SLURM_JOB_ID
  kasner check "${arguments[@]}"
else
  # One task of an array has the job id of the whole, and would requeue every other with it.
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  arguments+=(--point "$SLURM_ARRAY_TASK_ID")
  # A bad point goes on to `kasner run`, which enters it in the index of the scan and fails at once.
  kasner check "${arguments[@]}" || (($? == 2))
fi

job_field() { SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format="$1"; }

# A budget is surer than sbatch --signal, which is lost if it comes before the ranks have started.
if end=$(job_field %e) && [[ $end =~ ^[0-9]+$ ]]; then
  left=$((end - $(date +%s)))
  margin=${KASNER_MARGIN:-$((20 + left / 100))}
  budget=$((left > margin ? left - margin : 1))
  echo "Job $job has $left s left, and will stop after $budget s."
  run_options+=(--time-limit "$budget")
else
  echo "Slurm gives no end time for job $job, so it will run until it is done or stopped."
fi

# On scancel or preemption, outlive the ranks while they save.
trap : TERM
status=0
# All ranks exit with 75 after a stop, which must not be taken for a crash of the first of them.
srun --mpi="$mpi_plugin" --cpus-per-task="$OMP_NUM_THREADS" --cpu-bind=cores \
  --kill-on-bad-exit=0 --wait=60 \
  kasner run "${arguments[@]}" --resume "${run_options[@]}" || status=$?

if ((status == 75)); then
  # A cancelled job stops in the same way, and requeueing would bring it back to life.
  if [[ $(job_field %T) == RUNNING ]] && ((${SLURM_RESTART_COUNT:-0} < most_requeues)); then
    echo "Requeueing job $job to resume."
    scontrol requeue "$job"
  else
    echo "Job $job is not requeueing itself. To resume, submit it again."
  fi
fi
exit "$status"
