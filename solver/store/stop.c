#include "solver/store/stop.h"

#include "support/parallel.h"

#include <signal.h>
#include <time.h>

static volatile sig_atomic_t received;
static double started;

static void note_signal(int number) { received = number; }

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void stop_listen(void) {
  static const int signals[] = {SIGUSR1, SIGUSR2, SIGTERM, SIGINT};
  const struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
  for (int k = 0; k < COUNT_OF(signals); k++) sigaction(signals[k], &action, NULL);
  signal(SIGXFSZ, SIG_IGN); // a write past a quota then fails like any other
  if (started == 0) started = now();
}

double seconds_running(void) { return now() - started; }

int stop_request(double walltime) { return received ? 1 + received : walltime > 0 && seconds_running() >= walltime; }

const char *stop_reason(int request) {
  switch (request - 1) {
  case -1: return NULL;
  case 0: return "the wall time is used up";
  case SIGINT: return "it was interrupted";
  case SIGTERM: return "it got SIGTERM";
  case SIGUSR1: return "it got SIGUSR1";
  default: return "it got SIGUSR2";
  }
}

Status stop_requested(MPI_Comm comm, double walltime, double reserve, const char **reason) {
  double request = stop_request(walltime > reserve ? walltime - reserve : walltime / 1e9);
  TRY(parallel_reduce(comm, MPI_MAX, &request, 1));
  *reason = stop_reason((int)request);
  return 0;
}
