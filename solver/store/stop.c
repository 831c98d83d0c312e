// A signal handler only notes its signal, and the program asks for that where it can stop with its files in order.
// Requests are numbers, so that the ranks can agree on the largest; a signal then goes before the wall time.
#include "solver/store/stop.h"

#include "support/parallel.h"

#include <signal.h>
#include <time.h>

// The request of a signal is SIGNAL_REQUESTS + its number, which is at least 1.
enum { NO_REQUEST = 0, WALLTIME_REQUEST = 1, SIGNAL_REQUESTS = 1 };

static volatile sig_atomic_t received_signal; // 0 for none
static double start_time;

static void note_signal(int number) { received_signal = number; }

// The monotonic clock always exists, so this cannot fail.
static double read_clock(void) {
  struct timespec time = {0};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

// Setting a handler fails only for a signal that cannot be caught.
void stop_listen(void) {
  static const int signals[] = {SIGUSR1, SIGUSR2, SIGTERM, SIGINT};
  const struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
  for (int k = 0; k < COUNT_OF(signals); k++) sigaction(signals[k], &action, NULL);
  signal(SIGXFSZ, SIG_IGN); // a write past a quota then fails like any other
  if (start_time == 0) start_time = read_clock();
}

double seconds_running(void) { return read_clock() - start_time; }

static int request_with_reserve(double walltime, double reserve) {
  if (received_signal) return SIGNAL_REQUESTS + received_signal;
  return walltime > 0 && seconds_running() >= walltime - reserve ? WALLTIME_REQUEST : NO_REQUEST;
}

int stop_request(double walltime) { return request_with_reserve(walltime, 0); }

const char *stop_reason(int request) {
  switch (request) {
  case NO_REQUEST: return NULL;
  case WALLTIME_REQUEST: return "the wall time is used up";
  case SIGNAL_REQUESTS + SIGINT: return "it was interrupted";
  case SIGNAL_REQUESTS + SIGTERM: return "it got SIGTERM";
  case SIGNAL_REQUESTS + SIGUSR1: return "it got SIGUSR1";
  default: return "it got SIGUSR2";
  }
}

Status stop_requested(MPI_Comm comm, double walltime, double reserve, const char **reason) {
  double request = request_with_reserve(walltime, reserve);
  TRY(parallel_reduce(comm, MPI_MAX, &request, 1));
  *reason = stop_reason((int)request);
  return 0;
}
