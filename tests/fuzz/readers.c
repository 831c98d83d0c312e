// libFuzzer's way into each reader of files that users save or type. FUZZ_READER names the one to take.
#include "meshes/body.h"
#include "meshes/gmsh_mesh.h"
#include "solver/circuit/network.h"
#include "solver/fit/curve.h"
#include "solver/input/fingerprint.h"
#include "solver/input/formula.h"
#include "solver/input/netlist.h"
#include "solver/input/reader.h"
#include "solver/input/table.h"
#include "solver/input/units.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void insist(bool property, const char *name) {
  if (property) return;
  fprintf(stderr, "%s does not hold: %s\n", name, status_message());
  abort();
}

// What is accepted can be written and read again, and then means the same.
static Status read_case(Arena *arena, char *text) {
  Setting *root = NULL;
  Case *input = NULL, *again = NULL;
  if (strstr(text, "/dev/") || strstr(text, "/proc/")) return 0; // a terminal or a pipe would wait for input
  TRY(settings_parse(arena, "fuzz.cfg", text, &root));
  TRY(case_check(arena, root, &input));
  insist(!settings_parse(arena, "fuzz.cfg", case_text(input), &root) && !case_check(arena, root, &again) &&
             json_equal(case_fingerprint(input), case_fingerprint(again)),
         "the round trip of a case");
  return 0;
}

static Status read_override(Arena *arena, char *text) {
  Setting *root = NULL;
  TRY(settings_parse(arena, "fuzz.cfg", "parameters = { U = 1; }; stages = ({ name = \"a\"; }); mesh = {};", &root));
  return settings_override(root, text);
}

static Status read_netlist(Arena *arena, char *text) {
  Setting *root = NULL;
  Case *input = NULL;
  Circuit *circuit = NULL;
  Wiring *wiring = NULL;
  TRY(settings_parse(arena, "fuzz.cfg",
                     "mesh = { shape = \"box\"; size = (1, 1); elements = (1, 1); }; regions = {}; circuit = {};"
                     "stages = { duration = 1; }; electrodes = \"top\";",
                     &root));
  TRY(netlist_parse(root, "fuzz.cir", text));
  TRY(case_check(arena, root, &input));
  TRY(circuit_create(arena, input, (const char *[]){"top"}, 1, &circuit));
  TRY(wiring_create(arena, circuit, NULL, &(Attachment){ATTACHED}, &(int){0}, &(bool){true}, &wiring));
  Network *network = network_create(arena, circuit);
  const CircuitState state = circuit_state_create(arena, circuit);
  circuit->capacitance = 1e-9;
  TRY(network_begin_step(network, wiring, &state, 1e-3, 1e-3, 1, &(double){0}));
  return network_hold(network, &(double){1}) ? 0 : BAD_INPUT;
}

static TableFitness judge_table(const Table *table, const void *context) {
  (void)context;
  return table->header_line ? TABLE_FITS : TABLE_UNFIT;
}

static Status read_table(Arena *arena, char *text) {
  TableFile file;
  Table *table = NULL;
  TRY(table_file_parse(arena, "fuzz.csv", text, strlen(text) % 2 ? TABLE_OF_NUMBERS : TABLE_WITH_WORDS, INT_MAX,
                       &file));
  TRY(table_choose(&file, &(TableChoice){judge_table, NULL, file.count > 2 ? "2" : NULL, ""}, &table));
  for (int c = 0; c < table->column_count; c++) (void)table_set_unit(table, c, c ? "V" : "s", "top");
  for (int k = 0; k < table->row_count * table->column_count; k++) {
    double value = 0;
    insist(table_number(table, k / table->column_count, k % table->column_count, NULL, &value) || isfinite(value),
           "that a table's numbers are finite");
  }
  return table_find_column(table, "time", &(int){0});
}

static Status read_curve(Arena *arena, char *text) {
  Curve curve;
  TRY(curve_parse(arena, "fuzz.txt", text, &(CurveOptions){.voltage = 1}, &curve));
  for (int k = 0; k < curve.count; k++)
    insist(curve.points[k].frequency > 0 && isfinite(cabs(curve.points[k].admittance)),
           "that a curve's points are finite");
  return 0;
}

static Status read_expression(Arena *arena, char *text) {
  Scope *scope = NULL;
  Setting *value = setting_create(arena, SETTING_VALUE, "fuzz.cfg", 1);
  value->text = text;
  (void)units_read_duration(arena, text, &(double){0});
  TRY(scope_create(arena, NULL, NULL, &scope));
  TRY(formula_read(scope, value, NULL, VARIES_IN_SPACE | VARIES_IN_TIME));
  const double corner = formula_next_corner(value->formula, (double[3]){1, 2, 3}, 0.25, 2);
  insist(corner > 0.25 && corner <= 2, "that a corner lies within the step");
  return formula_load(value->formula, NULL, corner, &(double){0});
}

static bool any_name(const void *context, const char *name, Term *term) {
  return (void)context, *term = (Term){0, 1.5}, strlen(name) < 4;
}

static Status read_energy(Arena *arena, char *text) {
  Polynomial energy;
  if (polynomial_parse(text, &(FormulaNames){.lookup = any_name}, &energy)) polynomial_in_arena(arena, energy);
  return 0;
}

static Status read_mesh(Arena *arena, const char *bytes, size_t length) {
  GmshFile file;
  Mesh *mesh = NULL;
  TRY(gmsh_parse(arena, "fuzz.msh", bytes, length, 0, &file));
  TRY(gmsh_build(arena, arena, &file, 1e-9, &mesh));
  TRY(mesh_check_body(mesh, &(MeshOrigin){"fuzz.msh", 1e-9}));
  const int left = mesh_find_boundary(mesh, "left"), right = mesh_find_boundary(mesh, "right");
  return left < 0 || right < 0 ? 0 : mesh_make_periodic(mesh, left, right, &(int){0});
}

static Status read_bytes(Arena *arena, const char *reader, const char *bytes, size_t length) {
  static const struct {
    const char *name;
    Status (*read)(Arena *, char *);
  } readers[] = {{"case", read_case},   {"override", read_override},     {"netlist", read_netlist},
                 {"table", read_table}, {"expression", read_expression}, {"energy", read_energy},
                 {"curve", read_curve}};
  char *text = NULL;
  if (!strcmp(reader, "mesh")) return read_mesh(arena, arena_text(arena, bytes, length), length);
  TRY(text_decode(arena, "fuzz", bytes, length, &text));
  insist(text_is_utf8(text, strlen(text)), "that decoded text is UTF-8");
  for (int k = 0; k < COUNT_OF(readers); k++)
    if (!strcmp(reader, readers[k].name)) return readers[k].read(arena, text);
  abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const char *reader = getenv("FUZZ_READER");
  Arena *arena = arena_create();
  const Status status = read_bytes(arena, reader ? reader : "case", (const char *)data, size);
  insist(!status || status == BAD_INPUT || status == IO_FAILED, "that a refusal is one of bad input");
  arena_destroy(arena);
  return 0;
}
