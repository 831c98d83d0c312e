// The tree is one of linked lists, in the order of typing. It is written back in the syntax that reader.c reads.
#include "solver/input/setting.h"

#include "solver/input/schema.h"
#include "support/files.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// A group or list is written on one line if it holds only values, and these take about so many characters at most.
enum { ONE_LINE_WIDTH = 80 };

Setting *setting_create(Arena *arena, SettingKind kind, const char *file, int line) {
  Setting *setting = NEW(arena, Setting, 1);
  *setting = (Setting){.kind = kind, .text = "", .file = file, .line = line, .arena = arena};
  return setting;
}

void setting_attach(Setting *parent, const char *name, Setting *child) {
  child->name = name;
  child->parent = parent;
  child->next = NULL;
  if (parent->last)
    parent->last->next = child;
  else
    parent->first = child;
  parent->last = child;
  parent->count++;
}

Setting *setting_add(Setting *parent, SettingKind kind, const char *name, const char *text) {
  Setting *child = setting_create(parent->arena, kind, parent->file, parent->line);
  if (text) child->text = text;
  setting_attach(parent, name, child);
  return child;
}

void setting_remove(Setting *setting) {
  if (!setting) return;
  Setting *parent = setting->parent;
  Setting *before = NULL;
  for (Setting *sibling = parent->first; sibling != setting; sibling = sibling->next) before = sibling;
  if (before)
    before->next = setting->next;
  else
    parent->first = setting->next;
  if (parent->last == setting) parent->last = before;
  parent->count--;
}

void setting_replace(Setting *setting, const Setting *content) {
  const Setting old = *setting;
  *setting = *setting_copy(old.arena, content);
  setting->name = old.name;
  setting->parent = old.parent;
  setting->next = old.next;
  FOR_EACH_SETTING(child, setting) child->parent = setting;
}

Setting *setting_copy(Arena *arena, const Setting *setting) {
  Setting *copy = setting_create(arena, setting->kind, setting->file, setting->line);
  copy->text = setting->text;
  copy->is_imported = setting->is_imported;
  FOR_EACH_SETTING(child, setting) setting_attach(copy, child->name, setting_copy(arena, child));
  return copy;
}

Setting *setting_member(const Setting *group, const char *name) {
  FOR_EACH_SETTING(child, group) {
    if (child->name && !strcmp(child->name, name)) return child;
  }
  return NULL;
}

Setting *setting_entry(const Setting *list, int index) {
  FOR_EACH_SETTING(child, list) {
    if (index == 0) return child;
    index--;
  }
  return NULL;
}

double setting_number(const Setting *group, const char *name, double absent) {
  const Setting *member = setting_member(group, name);
  return member ? member->number : absent;
}

const char *setting_text(const Setting *group, const char *name) {
  const Setting *member = setting_member(group, name);
  return member ? member->text : NULL;
}

bool setting_is(const Setting *group, const char *name, const char *word) {
  const char *text = setting_text(group, name);
  return text && !strcmp(text, word);
}

static bool is_name_letter(char letter) { return isalnum((unsigned char)letter) || letter == '_'; }

bool setting_mentions(const Setting *group, const char *name) {
  for (const char *at = strstr(group->text, name); at; at = strstr(at + 1, name))
    if ((at == group->text || !is_name_letter(at[-1])) && !is_name_letter(at[strlen(name)])) return true;
  FOR_EACH_SETTING(member, group) {
    if (setting_mentions(member, name)) return true;
  }
  return false;
}

const char *setting_file_path(const Setting *setting) {
  Arena *arena = setting->arena;
  const char *folder = setting->file ? path_folder(arena, setting->file) : ".";
  char *path = path_join(arena, folder, setting->text);
  if (!path_exists(path)) // it may have been typed on Windows
    for (char *backslash = strchr(path, '\\'); backslash; backslash = strchr(backslash, '\\')) *backslash = '/';
  return path;
}

static void write_text(const char *text, bool bare, Buffer *out) {
  if (!bare) buffer_append(out, "\"", 1);
  for (; *text; text++)
    if (*text == '"' || *text == '\\')
      buffer_format(out, "\\%c", *text);
    else
      buffer_append(out, *text == '\n' ? " " : text, 1);
  if (!bare) buffer_append(out, "\"", 1);
}

// A path is made absolute, so that the written case runs from any folder. Numbers and switches need no quotation marks.
static void write_value(const Setting *setting, Buffer *out) {
  const bool is_path = setting->key && setting->key->type == KEY_PATH;
  const char *text = is_path ? path_absolute(out->arena, setting_file_path(setting)) : setting->text;
  double number = 0;
  write_text(text, !strcmp(text, "true") || !strcmp(text, "false") || (*text && !*text_number(text, &number)), out);
}

// A name that libconfig would not take as a key, such as the number of a mesh's group, gets quotation marks.
static void write_name(const char *name, Buffer *out) {
  bool bare = isalpha((unsigned char)*name) && strcasecmp(name, "true") != 0 && strcasecmp(name, "false") != 0;
  for (const char *at = name; *at; at++) bare &= isalnum((unsigned char)*at) || *at == '_' || *at == '-';
  write_text(name, bare, out);
  buffer_format(out, " = ");
}

static bool fits_on_one_line(const Setting *owner) {
  size_t width = 0;
  FOR_EACH_SETTING(child, owner) {
    if (child->kind != SETTING_VALUE) return false;
    width += strlen(child->text) + strlen("\"\", ");
    if (owner->kind == SETTING_GROUP) width += strlen(child->name) + strlen(" = ");
  }
  return width <= ONE_LINE_WIDTH;
}

static void write_setting(const Setting *setting, int indent, Buffer *out) {
  if (setting->kind == SETTING_VALUE) {
    write_value(setting, out);
    return;
  }
  const bool group = setting->kind == SETTING_GROUP;
  const bool one_line = fits_on_one_line(setting);
  const char *gap = one_line ? " " : arena_format(out->arena, "\n%*s", indent + 2, "");
  buffer_append(out, group ? "{" : "(", 1);
  FOR_EACH_SETTING(child, setting) {
    buffer_format(out, "%s", gap);
    if (group) write_name(child->name, out);
    write_setting(child, indent + 2, out);
    if (group || child->next) buffer_append(out, group ? ";" : ",", 1);
  }
  buffer_format(out, "%.*s%s", one_line ? 1 : indent + 1, gap, group ? "}" : ")");
}

void setting_write(const Setting *root, Buffer *out) {
  FOR_EACH_SETTING(child, root) {
    buffer_format(out, "%s = ", child->name);
    write_setting(child, 0, out);
    buffer_format(out, ";\n");
  }
}
