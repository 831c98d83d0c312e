#!/bin/bash
#PBS -N ferrogen
#PBS -J 1-{{tasks_at_least_2}}
#PBS -l select=1:ncpus={{ranks}}:mpiprocs={{ranks}}
#PBS -l walltime={{time}}
#PBS -A {{account}}
#PBS -q {{partition}}
#PBS -r y
#PBS -j oe
#PBS {{option}}

# PBS sends no warning, so the task watches the clock itself. After a checkpoint it exits with 75 and is submitted
# again, as an array whose second task has nothing to do.
module load {{modules}}
index=${FERROGEN_INDEX:-$PBS_ARRAY_INDEX}
[[ -n ${FERROGEN_INDEX:-} && $PBS_ARRAY_INDEX != 1 ]] && exit 0
{{task}} --index "$index" --walltime {{walltime}}
status=$?
if ((status == 75)); then
  cd "$PBS_O_WORKDIR" && exec qsub -J 1-2 -v "FERROGEN_INDEX=$index" job.sh
fi
exit "$status"
