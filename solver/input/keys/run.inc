// The keys of the solver and of the output. These are rows of the table in schema.c.
{"solver", KEY_GROUP, .fallback = "{}", .help = "How each step is solved."},
{"solver.accuracy", KEY_QUANTITY, .range = "[1e-4, 0.1]",
 .help = "The relative error to aim at, such as `1 %`. It sets the finest elements of `mesh.adapt`, the steps and the "
         "iteration's tolerance, and makes the steps of higher order."},
{"solver.method", KEY_CHOICE, .choices = "minimize, newton", .fallback = "minimize",
 .help = "`minimize` descends to a minimum of the step's functional and passes wall jumps at large steps. `newton` "
         "is plain Newton-Raphson, with PETSc's backtracking."},
{"solver.linear_solver", KEY_CHOICE, .choices = "auto, direct, iterative",
 .help = "By default `auto`, which takes for each stage the one that should be faster. `iterative` needs less memory "
         "in 3D."},
{"solver.tolerance", KEY_QUANTITY, .range = "[1e-13, 0.1]",
 .help = "The largest residual left at any node, as a field or strain in units of the material's scales. By default "
         "1e-10 for fixed and 1e-7 for adaptive steps up to the relaxation time, rising to 1e-5 for longer ones. With an "
         "`accuracy` it follows from that."},
{"solver.max_iterations", KEY_INTEGER, .range = "[1, 1e9]",
 .help = "Per step; by default 20000 for `minimize` and 25 for `newton`."},
{"solver.step_tolerance", KEY_QUANTITY, .range = "(0, 1]", .fallback = "0.03",
 .help = "Without an `accuracy`, the error that an adaptive step aims at, in units of the polarization scale."},
{"solver.step_norm", KEY_CHOICE, .choices = "mean, max", .fallback = "mean",
 .help = "`mean` takes that error's root mean square over the film and steps over single wall jumps; `max` resolves "
         "each."},
{"solver.min_step", KEY_QUANTITY, .unit = "s", .range = POSITIVE,
 .help = "The shortest adaptive step; by default 1e-9 of `max_step`."},

{"output", KEY_GROUP, .fallback = "{}", .help = "What is written, and how often."},
{"output.frames", KEY_INTEGER, .range = "[0, 1e9]", .fallback = "20",
 .help = "Frames per cycle, or per stage without cycles. A frame is taken at the first step that reaches its "
         "time, at the start, and at the end of each stage and cycle."},
{"output.frame_interval", KEY_QUANTITY, .unit = "s", .range = POSITIVE,
 .help = "The simulated time between frames, in place of `frames`."},
{"output.checkpoint_interval", KEY_QUANTITY, .unit = "s", .range = NOT_NEGATIVE, .fallback = "30 s",
 .help = "The wall-clock time between checkpoints; 0 for one after every step."},
{"output.keep_cycles", KEY_INTEGER, .range = "[0, 1e9]", .fallback = "1",
 .help = "Keeps the state at the end of every n-th cycle; 0 keeps only the ends of stages."},
{"output.return_threshold", KEY_QUANTITY, .range = "(0, 1)", .fallback = "10 %",
 .help = "The pattern has returned if the loss at a cycle's end is at most this."},
{"output.return_measure", KEY_CHOICE, .choices = "changed_share, charge_drop, asymmetry", .fallback = "changed_share",
 .help = "That loss: the share of the film in another domain than at the start of the stage, the drop of the "
         "charge moved per cycle against the stage's first cycle, or the asymmetry about `mirror`."},
{"output.return_electrode", KEY_TEXT,
 .help = "For `charge_drop`; by default the electrode that moved the most in the first cycle."},
{"output.energy_balance", KEY_SWITCH, .fallback = "false",
 .help = "Adds work and losses to the history, as a circuit always does."},
{"output.mirror", KEY_GROUP,
 .help = "A plane, given by one of `x`, `y` and `z`. Adds the pattern's `asymmetry` about it to the history."},
{"output.mirror.x", KEY_QUANTITY, .unit = "m", .help = "The position of a plane that is normal to x."},
{"output.mirror.y", KEY_QUANTITY, .unit = "m", .help = "The same for y."},
{"output.mirror.z", KEY_QUANTITY, .unit = "m", .help = "The same for z, in 3D."},
{"output.probes", KEY_GROUP, .list = true, .help = "Points whose u, P and φ go into the history."},
{"output.probes.name", KEY_TEXT, .required = true, .help = "Part of the columns' names."},
{"output.probes.at", KEY_QUANTITY, .list = true, .unit = "m", .required = true, .help = "Its coordinates."},
