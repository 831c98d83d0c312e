#include "solver/run/stop.h"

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

int stop_signal(void) { return received; }

Status stop_requested(MPI_Comm comm, double walltime, double reserve, const char **reason) {
  double request = received ? 1 + received : walltime > 0 && seconds_running() + reserve >= walltime;
  TRY(parallel_reduce(comm, MPI_MAX, &request, 1));
  const int number = (int)request - 1;
  *reason = number < 0          ? NULL
            : number == 0       ? "the wall time is used up"
            : number == SIGINT  ? "it was interrupted"
            : number == SIGTERM ? "it got SIGTERM"
            : number == SIGUSR1 ? "it got SIGUSR1"
                                : "it got SIGUSR2";
  return 0;
}
