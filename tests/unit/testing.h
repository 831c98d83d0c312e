// What the unit tests share.
#pragma once

#include "solver/input/case.h"
#include "solver/input/reader.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h> // needs the headers above

// abort() is never reached, but tells static analysis that a failed test does not go on.
#define expect(condition, ...)                                                                                         \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      fail_msg(__VA_ARGS__);                                                                                           \
      abort();                                                                                                         \
    }                                                                                                                  \
  } while (0)

#define succeeds(call) expect((call) == 0, "%s failed: %s", #call, status_message())

#define assert_near(value, expected, tolerance)                                                                        \
  expect(fabs((value) - (expected)) <= (tolerance), "%s is %.12g, not %.12g within %g", #value, (double)(value),       \
         (double)(expected), (double)(tolerance))

static inline Case *case_from_text(Arena *arena, const char *text) {
  Setting *root = NULL;
  Case *input = NULL;
  succeeds(settings_parse(arena, "test.cfg", text, &root));
  succeeds(case_check(arena, root, &input));
  return input;
}

// A library material, or a plain one, with further keys of its region.
static inline const Material *material_from_text(Arena *arena, const char *region) {
  return case_from_text(arena, arena_format(arena,
                                            "mesh = { shape = \"box\"; size = (1, 1); elements = (1, 1); };"
                                            "stages = ({ duration = 1; }); regions = { film = { %s }; };",
                                            region))
      ->materials;
}
