#!/bin/bash
#SBATCH --job-name=ferrogen
#SBATCH --array=1-{{tasks}}%{{jobs}}
#SBATCH --ntasks={{ranks}}
#SBATCH --time={{time}}
#SBATCH --account={{account}}
#SBATCH --partition={{partition}}
#SBATCH --signal=B:USR1@{{warning}}
#SBATCH --requeue
#SBATCH --output=task-%a.log
#SBATCH --open-mode=append
#SBATCH {{option}}

# The warning reaches this shell only, which passes it on. The task then writes a checkpoint and exits with 75.
trap 'kill -USR1 "${task:-}" 2>/dev/null' USR1
module load {{modules}}
{{task}} --index "$SLURM_ARRAY_TASK_ID" --walltime {{walltime}} &
task=$!
while :; do
  wait "$task"
  status=$?
  kill -0 "$task" 2>/dev/null || break # a signal ends the wait early
done
if ((status == 128 + $(kill -l USR1))); then
  wait "$task"
  status=$?
fi
if ((status == 75 || status == 128 + $(kill -l USR1))); then
  exec scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
