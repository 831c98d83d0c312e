// Fills in the template of a job script. Nothing that the user typed reaches the script except as one quoted word or a
// checked directive. The fields are a JSON object of texts and of lists of texts.
#include "solver/study/job_script.h"

#include "solver/input/units.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/text.h"
#include "support/text_encoding.h"
#include "support/text_quoting.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Generous limits. The second bounds the depth of fill_line().
enum { MAX_TEMPLATE_BYTES = 1 << 20, MAX_FIELDS_IN_LINE = 32 };

// The defaults that the keys promise: a task's time, and how long before its end it stops with a checkpoint.
static const double DEFAULT_TIME = 4 * 3600;      // s
static const double DEFAULT_WARNING = 120;        // s
static const double LARGEST_WARNING_SHARE = 0.25; // of the time, for that default

// What a directive may hold beside letters and digits. None means anything to a shell.
#define WORD_SYMBOLS "_.,:=/+@-"

static Status find_template(const Study *study, const char *scheduler, const char **path) {
  Arena *arena = study->arena;
  *path = study->options.template_file ? study->options.template_file : study->base->scheduler.template_file.path;
  if (*path) return 0;
  const char *name = arena_format(arena, "%s.sh", scheduler);
  const char *site = getenv("FERROGEN_TEMPLATES");
  if (site) {
    *path = path_join(arena, site, name);
    if (path_exists(*path)) return 0;
  }
  return installation_path(arena, path_join(arena, "configs/schedulers", name), path);
}

static void put_text(json_t *fields, const char *name, const char *text) {
  json_object_set_new(fields, name, json_string_nocheck(text));
}

static void put_count(json_t *fields, const char *name, long count) {
  json_object_set_new(fields, name, json_sprintf("%ld", count));
}

static Status put_directives(json_t *fields, const char *name, const Name *directives, int count, const char *symbols) {
  json_t *texts = json_array();
  json_object_set_new(fields, name, texts);
  for (int k = 0; k < count; k++) {
    for (const char *at = directives[k].text; *at; at++)
      REQUIRE_AT(isalnum((unsigned char)*at) || strchr(symbols, *at), directives[k].place,
                 "a scheduler's directive cannot hold \"%c\"", *at);
    json_array_append_new(texts, json_string(directives[k].text));
  }
  return 0;
}

// One word, which may be absent.
static Status put_directive(json_t *fields, const char *name, const Name *word) {
  return put_directives(fields, name, word, word->place ? 1 : 0, WORD_SYMBOLS);
}

// The time is rounded up to whole minutes.
static Status put_times(Arena *arena, const SchedulerSettings *settings, json_t *fields) {
  double seconds = DEFAULT_TIME;
  if (settings->time.place) TRY_AT(units_read_duration(arena, settings->time.text, &seconds), settings->time.place);
  const long minutes = (long)ceil(seconds / 60);
  const double default_warning = fmin(DEFAULT_WARNING, LARGEST_WARNING_SHARE * 60 * (double)minutes);
  const long warning = (long)(settings->warning > 0 ? settings->warning : default_warning);
  REQUIRE_AT(!settings->place || warning < 60 * minutes, settings->place,
             "the warning must come less than the whole time before the end");
  put_text(fields, "time", arena_format(arena, "%02ld:%02ld:00", minutes / 60, minutes % 60));
  put_count(fields, "minutes", minutes);
  put_count(fields, "warning", warning);
  put_count(fields, "warning_minutes", (warning + 59) / 60);
  put_count(fields, "walltime", 60 * minutes - warning);
  return 0;
}

// All in one line, or no line.
static void put_modules(Arena *arena, const NameList *modules, json_t *fields) {
  Buffer words = buffer_create(arena);
  FOR_EACH_ITEM(module, *modules) {
    buffer_format(&words, "%s%s", words.length ? " " : "", text_shell_word(arena, module->text));
  }
  json_object_set_new(fields, "modules", words.length ? json_string(words.text) : json_array());
}

static Status collect_fields(const Study *study, const char *plan_file, int tasks, json_t *fields) {
  Arena *arena = study->arena;
  const SchedulerSettings *settings = &study->base->scheduler;
  const WorkerOptions *workers = &study->options.workers;
  TRY(put_directive(fields, "account", &settings->account));
  TRY(put_directive(fields, "partition", &settings->partition));
  TRY(put_directives(fields, "option", settings->options.items, settings->options.count, WORD_SYMBOLS " "));
  TRY(put_times(arena, settings, fields));
  put_modules(arena, &settings->modules, fields);
  put_count(fields, "ranks", workers->ranks);
  put_count(fields, "tasks", tasks);
  put_count(fields, "tasks_at_least_2", tasks > 1 ? tasks : 2); // some schedulers have no arrays of one
  put_count(fields, "jobs", workers->jobs ? workers->jobs : tasks);
  const char *program = text_shell_word(arena, installation_program(arena));
  put_text(fields, "task", arena_format(arena, "%s task %s", program, text_shell_word(arena, plan_file)));
  return 0;
}

// Appends a line that begins with `done`, and goes on with `rest`, in which each {{name}} is replaced. A field that is
// a list gives one line per entry, and so none if it is empty.
static Status fill_line(const char *done, const char *rest, const json_t *fields, Buffer *out) {
  const char *open = strstr(rest, "{{");
  const char *close = open ? strstr(open, "}}") : NULL;
  if (!close) {
    buffer_format(out, "%s%s\n", done, rest);
    return 0;
  }
  const char *name = arena_text(out->arena, open + 2, (size_t)(close - open - 2));
  const json_t *field = json_object_get(fields, name);
  REQUIRE(field, BAD_INPUT, "{{%s}} is not a field that a template can use", name);
  const size_t count = json_is_array(field) ? json_array_size(field) : 1;
  for (size_t k = 0; k < count; k++) {
    const char *text = json_string_value(json_is_array(field) ? json_array_get(field, k) : field);
    TRY(fill_line(arena_format(out->arena, "%s%.*s%s", done, (int)(open - rest), rest, text), close + 2, fields, out));
  }
  return 0;
}

static Status add_line(const char *line, const json_t *fields, Buffer *script) {
  int count = 0;
  for (const char *at = strstr(line, "{{"); at; at = strstr(at + 2, "{{")) count++;
  REQUIRE(count <= MAX_FIELDS_IN_LINE, BAD_INPUT, "a line can have at most %d fields", MAX_FIELDS_IN_LINE);
  return fill_line("", line, fields, script);
}

Status job_script_create(const Study *study, const char *scheduler, const char *plan_file, int tasks, Buffer *script) {
  Arena *arena = study->arena;
  json_t *fields = json_in_arena(arena, json_object());
  TRY(collect_fields(study, plan_file, tasks, fields));
  const char *path = NULL;
  char *text = NULL;
  TRY(find_template(study, scheduler, &path));
  TRY(text_read(arena, path, MAX_TEMPLATE_BYTES, &text));
  REQUIRE(strstr(text, "{{task}}"), BAD_INPUT, "%s never runs {{task}}", path);
  for (int number = 1; *text; number++) {
    const size_t length = strcspn(text, "\n");
    const Status status = add_line(arena_text(arena, text, length), fields, script);
    if (status) {
      status_prefix("%s:%d: ", path, number);
      return status;
    }
    text += length;
    if (*text == '\n') text++;
  }
  return 0;
}
