// The one error convention: a function returns 0 or a code, and whoever fails first records the message.
#pragma once

typedef int Status; // one of the codes below, which are also exit statuses, or a PETSc error code

enum { BAD_INPUT = 2, SOLVER_FAILED = 3, IO_FAILED = 4, STOPPED_EARLY = 75 };

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

void status_record(const char *format, ...) PRINTF_LIKE(1, 2);
void status_prefix(const char *format, ...) PRINTF_LIKE(1, 2); // puts context before the recorded message
const char *status_message(void);

#define FAIL(code, ...) return (status_record(__VA_ARGS__), (code))

#define REQUIRE(condition, code, ...)                                                                                  \
  do {                                                                                                                 \
    if (!(condition)) FAIL(code, __VA_ARGS__);                                                                         \
  } while (0)

#define TRY(call)                                                                                                      \
  do {                                                                                                                 \
    const Status tried = (Status)(call);                                                                               \
    if (tried) return tried;                                                                                           \
  } while (0)

#define TRY_MPI(call) REQUIRE((call) == MPI_SUCCESS, SOLVER_FAILED, "MPI failed in %s", __func__)

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
