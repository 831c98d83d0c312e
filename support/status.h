// The one error convention. A function that can fail returns a Status, which is 0 for success. Whoever fails first
// records a message for the user with FAIL or REQUIRE, and the callers pass the status up with TRY.
//
// A process holds one message, which only its main thread may touch. See parallel.h for failures on some ranks only.
#pragma once

typedef int Status; // 0, one of the codes below, or a PETSc error code

// The kinds of failure, which are also the program's exit statuses.
enum {
  BAD_INPUT = 2,     // the user must change the case, a file that it names, or the command
  SOLVER_FAILED = 3, // a computation has not succeeded
  IO_FAILED = 4,     // the system has refused a file or a process
  STOPPED_EARLY = 75 // unfinished, and the same command takes it up again; EX_TEMPFAIL of <sysexits.h>
};

enum { STATUS_MESSAGE_SIZE = 4096 }; // bytes, with the final zero; a longer message is cut

// Lets the compiler check the arguments from number `first` on against the format in argument number `text`.
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

// Replaces the message. The old one may be among the arguments.
void status_record(const char *format, ...) PRINTF_LIKE(1, 2);

// Puts context, such as a file and line, before the message.
void status_prefix(const char *format, ...) PRINTF_LIKE(1, 2);

// The latest message. The next failure overwrites it, so copy it to keep it.
const char *status_message(void);

// Records a message and returns `code` from the calling function.
#define FAIL(code, ...) return (status_record(__VA_ARGS__), (code))

// Fails unless the condition holds. The message's arguments are evaluated only on failure.
#define REQUIRE(condition, code, ...)                                                                                  \
  do {                                                                                                                 \
    if (!(condition)) FAIL(code, __VA_ARGS__);                                                                         \
  } while (0)

// Returns from the calling function if a call of ours or of PETSc fails.
#define TRY(call)                                                                                                      \
  do {                                                                                                                 \
    const Status tried = (Status)(call);                                                                               \
    if (tried) return tried;                                                                                           \
  } while (0)

// The same for a call of MPI, which records no message itself.
#define TRY_MPI(call) REQUIRE((call) == MPI_SUCCESS, SOLVER_FAILED, "MPI failed in %s", __func__)

// The length of an array; not for a pointer.
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
