// The table of options: how each is spelled, and what the help says of it.
#include "solver/cli/command.h"

static const OptionFacts options[OPTION_COUNT] = {
    [OPTION_OUTPUT] = {"-o", "DIR",
                       "the folder for the results; by default the file's name with the command's, such as .run, here"},
    [OPTION_SET] = {"--set", "NAME=VALUE",
                    "changes a parameter, or a key by its dotted path such as mesh.gap; may be repeated"},
    [OPTION_WALLTIME] = {"--walltime", "TIME",
                         "stops with a checkpoint after this long, such as 2h, 30min or 01:30:00"},
    [OPTION_OVERWRITE] = {"--overwrite", NULL, "replaces the results in the folder and starts again"},
    [OPTION_JOBS] = {"--jobs", "N", "runs at a time; by default as many as the cores allow"},
    [OPTION_RANKS] = {"--ranks", "N", "MPI ranks per run"},
    [OPTION_LAUNCHER] = {"--launcher", "WORDS", "starts a run on several ranks, such as \"srun -n {ranks}\""},
    [OPTION_SCHEDULER] = {"--scheduler", "NAME", "submits an array job to slurm, pbs or lsf"},
    [OPTION_TEMPLATE] = {"--template", "FILE", "the site's own job script"},
    [OPTION_DRY_RUN] = {"--dry-run", NULL, "shows what would run, and writes nothing"},
    [OPTION_NO_REPORT] = {"--no-report", NULL, "leaves report.html to a later \"ferrogen report\""},
    [OPTION_INDEX] = {"--index", "N", "the number of the task, from 1"},
    [OPTION_TEMPERATURE] = {"--temperature", "T", "in K, or with a unit; by default 298 K"},
    [OPTION_COLUMNS] = {"--columns", "NAMES",
                        "what the columns hold, such as \"f[kHz],Z,phase[deg]\" or \"-,f,G,B,v[m/s]\""},
    [OPTION_BLOCK] = {"--block", "N", "the number or title of the curve, if the file has several"},
    [OPTION_PHASE] = {"--phase", "WORD", "takes the phase as-is, shifted by 180 degrees, negated, or both"},
    [OPTION_VOLTAGE] = {"--voltage", "U", "the amplitude at which a velocity was measured"},
    [OPTION_BAND] = {"--band", "FROM,TO", "fits only these frequencies"},
    [OPTION_MODES] = {"--modes", "N", "the number of resonances; by default as many as the curve shows"},
    [OPTION_LEADS] = {"--leads", "R,L",
                      "what lies in series, such as \"1 ohm,150 nH\", or none; by default it is fitted"},
    [OPTION_CASE] = {"--case", "CASE", "a harmonic case of the measured device"},
    [OPTION_VARY] = {"--vary", "NAMES", "its constants to fit, such as c33,e33,loss_factor"},
};

const OptionFacts *option_facts(Option option) { return &options[option]; }
