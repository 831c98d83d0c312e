#include "solver/input/schema.h"

#include <string.h>

#define POSITIVE "(0, inf)"
#define NOT_NEGATIVE "[0, inf)"

// clang-format off
static const Key keys[] = {
  {"parameters", KEY_GROUP, .help = "Named values for use in expressions, with `--set` and in studies."},
  {"parameters.*", KEY_DEFERRED,
   .help = "A number, a number with a unit, or an expression over other parameters."},

  {"mesh", KEY_GROUP, .required = true, .help = "The geometry and its elements."},
  {"mesh.shape", KEY_CHOICE, .choices = "box, interdigitated", .required = true,
   .help = "`box` has the region `film` and the boundaries `left`, `right`, `bottom`, `top`. `interdigitated` has "
           "`film` and `substrate`, and `left`, `right`, `A`, `B`, `top`, `bottom` (the film's underside, at height "
           "0) and `base` (the substrate's); along x come gap/2, A, gap, B, gap/2."},
  {"mesh.size", KEY_QUANTITY, .list = true, .unit = "m", .range = POSITIVE, .only = "shape=box", .required = true,
   .help = "Edge lengths, one per axis."},
  {"mesh.elements", KEY_INTEGER, .list = true, .range = "[1, 1e8]", .only = "shape=box", .required = true,
   .help = "Elements along each axis."},
  {"mesh.thickness", KEY_QUANTITY, .unit = "m", .range = POSITIVE, .only = "shape=interdigitated", .required = true,
   .help = "Of the film."},
  {"mesh.electrode_width", KEY_QUANTITY, .unit = "m", .range = POSITIVE, .only = "shape=interdigitated",
   .required = true, .help = "Of A and of B."},
  {"mesh.gap", KEY_QUANTITY, .unit = "m", .range = POSITIVE, .only = "shape=interdigitated", .required = true,
   .help = "Between A and B."},
  {"mesh.substrate_thickness", KEY_QUANTITY, .unit = "m", .range = NOT_NEGATIVE, .only = "shape=interdigitated",
   .fallback = "0", .help = "0 for no substrate."},
  {"mesh.element_size", KEY_QUANTITY, .unit = "m", .range = POSITIVE, .only = "shape=interdigitated",
   .required = true, .help = "Each segment and layer is divided into equal elements no larger than this."},

  {"model", KEY_GROUP, .fallback = "{}", .help = "What holds for the whole device."},
  {"model.out_of_plane_strain", KEY_QUANTITY, .range = "(-0.5, 0.5)", .fallback = "0",
   .help = "ε_zz in all regions of a 2D model."},
  {"model.depth", KEY_QUANTITY, .unit = "m", .range = POSITIVE, .fallback = "1 m",
   .help = "The charges, currents and energies of a 2D model are for this length along z."},
  {"model.temperature", KEY_QUANTITY, .unit = "K", .range = POSITIVE, .fallback = "298 K",
   .help = "The `T` in a material's energy."},

  {"regions", KEY_GROUP, .required = true, .help = "What each region of the mesh is made of."},
  {"regions.*", KEY_GROUP, .help = "A region by its name. A constant given here overrides the material's."},
  {"regions.*.material", KEY_TEXT, .required = true,
   .help = "A material of the library, or the plain `dielectric` or `elastic`."},
  {"regions.*.permittivity", KEY_QUANTITY, .range = POSITIVE,
   .help = "Relative; in a ferroelectric, the background ε_b. A `dielectric` needs it."},
  {"regions.*.gradient", KEY_QUANTITY, .unit = "V m3/C", .range = POSITIVE,
   .help = "a₀ of the gradient energy a₀ (∇P)²/2."},
  {"regions.*.inverse_mobility", KEY_QUANTITY, .unit = "ohm m", .range = POSITIVE,
   .help = "β of the Ginzburg-Landau equation. The default, 8.394115e7 ohm m, is a pseudo-time in which barium "
           "titanate relaxes in about a second."},
  {"regions.*.conductivity", KEY_QUANTITY, .unit = "S/m", .range = NOT_NEGATIVE,
   .help = "Γ of the Ohmic leakage J = Γ E; 0 by default."},
  {"regions.*.sclc_coefficient", KEY_QUANTITY, .unit = "m/(V s)", .range = NOT_NEGATIVE,
   .help = "ξ of the space-charge-limited leakage J = ξ ε₀ E²; 0 by default."},
  {"regions.*.youngs_modulus", KEY_QUANTITY, .unit = "Pa", .range = POSITIVE,
   .help = "An `elastic` region needs it; with it, a `dielectric` deforms too."},
  {"regions.*.poisson_ratio", KEY_QUANTITY, .range = "(-1, 0.5)", .help = "Goes with `youngs_modulus`."},

  {"periodic", KEY_GROUP, .list = true, .help = "Pairs of opposite sides on which the fields repeat."},
  {"periodic.from", KEY_TEXT, .required = true, .help = "A boundary."},
  {"periodic.to", KEY_TEXT, .required = true, .help = "The boundary opposite."},
  {"periodic.mean_strain", KEY_QUANTITY, .range = "(-0.5, 0.5)", .choices = "free", .fallback = "0",
   .help = "The mean normal strain between the two. The mean shear between two pairs is free if both are, else 0."},

  {"supports", KEY_GROUP, .list = true,
   .help = "Held displacements. In a periodic cell they hold the displacement beyond that of the mean strain."},
  {"supports.on", KEY_TEXT, .help = "A boundary."},
  {"supports.at", KEY_QUANTITY, .list = true, .unit = "m", .help = "Or the coordinates of a node."},
  {"supports.x", KEY_FIELD, .unit = "m", .help = "The displacement along x."},
  {"supports.y", KEY_FIELD, .unit = "m", .help = "The displacement along y."},

  {"electrodes", KEY_TEXT, .list = true,
   .help = "The boundaries that are electrodes. Each is grounded unless a stage says otherwise."},

  {"initial", KEY_GROUP, .fallback = "{}", .help = "The start; P = 0 if nothing is given."},
  {"initial.polarization", KEY_FIELD, .list = true, .unit = "C/m2", .help = "One entry per component."},
  {"initial.pattern", KEY_CHOICE, .choices = "closure",
   .help = "On the `interdigitated` mesh: down under A, up under B, and a wedge of horizontal P under each gap."},
  {"initial.wall_width", KEY_QUANTITY, .unit = "m", .range = POSITIVE, .only = "pattern=closure", .fallback = "2 nm",
   .help = "The w of the pattern's tanh(s/w) walls."},
  {"initial.noise", KEY_QUANTITY, .unit = "C/m2", .range = NOT_NEGATIVE, .fallback = "0",
   .help = "Adds a uniform random number within ± this to each component at each node."},
  {"initial.seed", KEY_INTEGER, .range = "[0, 9e15]", .fallback = "1", .help = "Of the noise."},
  {"initial.from", KEY_PATH,
   .help = "The folder of another run on the same mesh, or one of its checkpoint files. Fields, moved charge and "
           "electrode charges carry over; time starts at 0."},
  {"initial.stage", KEY_TEXT, .help = "With `from`: the end of this stage, by name or number, not of the run."},
  {"initial.cycle", KEY_INTEGER, .range = "[1, 1e9]",
   .help = "With `from`: the end of this cycle of `stage`, or of the last stage."},

  {"stages", KEY_GROUP, .list = true, .required = true,
   .help = "What happens, in order. Nothing set in one stage carries over to the next."},
  {"stages.name", KEY_TEXT, .help = "For messages, `--set` and `initial.stage`."},
  {"stages.duration", KEY_QUANTITY, .unit = "s", .range = POSITIVE, .help = "Or give `period`."},
  {"stages.period", KEY_QUANTITY, .unit = "s", .range = POSITIVE,
   .help = "Of one cycle. Each cycle's end is measured and kept."},
  {"stages.cycles", KEY_INTEGER, .range = "[1, 1e6]", .help = "Goes with `period`; 1 by default."},
  {"stages.step", KEY_QUANTITY, .unit = "s", .range = POSITIVE,
   .help = "A fixed step. The time between two corners of the loads is divided into equal steps no longer than this."},
  {"stages.max_step", KEY_QUANTITY, .unit = "s", .range = POSITIVE,
   .help = "Or adaptive steps up to this; by default 1/80 of the period or duration."},
  {"stages.voltage", KEY_GROUP, .help = "Driven electrodes."},
  {"stages.voltage.*", KEY_WAVEFORM, .unit = "V", .help = "An electrode's potential."},
  {"stages.charge", KEY_GROUP, .help = "Electrodes that are given a charge."},
  {"stages.charge.*", KEY_WAVEFORM, .unit = "C", .help = "What the terminal has delivered: `charge` + `leaked`."},
  {"stages.open", KEY_TEXT, .list = true, .help = "Electrodes that are disconnected and keep that sum."},
  {"stages.eigenstrain", KEY_GROUP, .help = "The strain ε* that a region would take if it were free."},
  {"stages.eigenstrain.*", KEY_GROUP, .help = "A region by its name."},
  {"stages.eigenstrain.*.xx", KEY_WAVEFORM, .help = "Along x."},
  {"stages.eigenstrain.*.yy", KEY_WAVEFORM, .help = "Along y."},
  {"stages.eigenstrain.*.zz", KEY_WAVEFORM, .help = "Along z."},
  {"stages.eigenstrain.*.xy", KEY_WAVEFORM, .help = "A tensor shear, half the engineering one."},
  {"stages.traction", KEY_GROUP, .help = "Force per area on boundaries."},
  {"stages.traction.*", KEY_GROUP, .help = "A boundary by its name."},
  {"stages.traction.*.x", KEY_LOAD, .unit = "Pa", .help = "Along x."},
  {"stages.traction.*.y", KEY_LOAD, .unit = "Pa", .help = "Along y."},
  {"stages.leakage", KEY_SWITCH, .fallback = "true", .help = "`false` switches all conduction off."},

  {"solver", KEY_GROUP, .fallback = "{}", .help = "How each step is solved."},
  {"solver.method", KEY_CHOICE, .choices = "minimize, newton", .fallback = "minimize",
   .help = "`minimize` descends to a minimum of the step's functional and passes wall jumps at large steps. `newton` "
           "is plain Newton-Raphson, with PETSc's backtracking."},
  {"solver.tolerance", KEY_QUANTITY, .range = "[1e-13, 0.1]",
   .help = "The largest residual left at any node, as a field or strain in units of the material's scales. By default "
           "1e-10 for fixed and 1e-7 for adaptive steps up to the relaxation time, rising to 1e-5 for longer ones."},
  {"solver.max_iterations", KEY_INTEGER, .range = "[1, 1e9]",
   .help = "Per step; by default 20000 for `minimize` and 25 for `newton`."},
  {"solver.step_tolerance", KEY_QUANTITY, .range = "(0, 1]", .fallback = "0.03",
   .help = "The error that an adaptive step aims at, in units of the polarization scale."},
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
   .help = "The pattern has returned if the changed share at a cycle's end is at most this."},
  {"output.probes", KEY_GROUP, .list = true, .help = "Points whose u, P and φ go into the history."},
  {"output.probes.name", KEY_TEXT, .required = true, .help = "Part of the columns' names."},
  {"output.probes.at", KEY_QUANTITY, .list = true, .unit = "m", .required = true, .help = "Its coordinates."},

  {"<table>", KEY_GROUP,
   .help = "Any waveform can be a group with these keys. Rows are joined by straight lines; two rows with the same "
           "time make a jump."},
  {"<table>.table", KEY_PATH, .required = true,
   .help = "A CSV file of times since the stage began, and values. Both are in SI unless the header gives a unit."},
  {"<table>.column", KEY_TEXT, .help = "The name or number of the column of values, if there are several."},
  {"<table>.time_column", KEY_TEXT, .help = "That of the times, if it is not the first."},
  {"<table>.scale", KEY_DEFERRED, .help = "A factor on the values, such as a parameter."},
  {"<table>.repeat", KEY_SWITCH, .fallback = "false",
   .help = "Starts again after the last row, instead of keeping its value."},

  {"<material>", KEY_GROUP, .help = "The keys of a material file."},
  {"<material>.description", KEY_TEXT, .help = "One line."},
  {"<material>.source", KEY_TEXT, .help = "Where the constants come from."},
  {"<material>.scales", KEY_GROUP, .required = true, .help = "Typical sizes, in which the solver works."},
  {"<material>.scales.polarization", KEY_QUANTITY, .unit = "C/m2", .range = POSITIVE, .required = true,
   .help = "About the spontaneous polarization."},
  {"<material>.scales.field", KEY_QUANTITY, .unit = "V/m", .range = POSITIVE, .required = true,
   .help = "About the coercive field of a single domain."},
  {"<material>.scales.strain", KEY_QUANTITY, .range = POSITIVE, .fallback = "0.01",
   .help = "About the spontaneous strain."},
  {"<material>.normalized", KEY_SWITCH, .fallback = "false",
   .help = "Whether `energy` is in units of the scales, not in SI."},
  {"<material>.coefficients", KEY_GROUP, .help = "Named values for `energy`."},
  {"<material>.coefficients.*", KEY_DEFERRED, .help = "Like a parameter."},
  {"<material>.energy", KEY_TEXT, .required = true,
   .help = "A polynomial in `Pi`, `Pj`, `Pk`, the tensor strains `eii`, `eij`, … and the temperature `T`. It is summed "
           "over (i, j, k) = (x, y, z), (y, z, x), (z, x, y)."},
  {"<material>.permittivity", KEY_QUANTITY, .range = POSITIVE, .fallback = "1", .help = "The background ε_b."},
  {"<material>.gradient", KEY_QUANTITY, .unit = "V m3/C", .range = POSITIVE, .help = "a₀."},
  {"<material>.inverse_mobility", KEY_QUANTITY, .unit = "ohm m", .range = POSITIVE, .fallback = "8.394115e7 ohm m",
   .help = "β."},
};
// clang-format on

const Key *schema_keys(int *count) {
  *count = COUNT_OF(keys);
  return keys;
}

const Key *schema_find(const char *path) {
  for (int k = 0; k < COUNT_OF(keys); k++)
    if (!strcmp(keys[k].path, path)) return &keys[k];
  return NULL;
}
