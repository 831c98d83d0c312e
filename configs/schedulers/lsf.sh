#!/bin/bash
#BSUB -J "ferrogen[1-{{tasks}}]%{{jobs}}"
#BSUB -n {{ranks}}
#BSUB -W {{minutes}}
#BSUB -P {{account}}
#BSUB -q {{partition}}
#BSUB -wa USR1
#BSUB -wt {{warning_minutes}}
#BSUB -Q 75
#BSUB -o task-%I.log
#BSUB {{option}}

# On the warning the task writes a checkpoint and exits with 75, for which LSF queues it again.
module load {{modules}}
exec {{task}} --index "$LSB_JOBINDEX" --walltime {{walltime}}
