// Knows a format by a mark in its content, since many programs call their files .msh or .dat. The first row of the
// table that fits is taken.
#include "meshes/foreign.h"

#include "support/files.h"
#include "support/text.h"
#include "support/text_quoting.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

enum { HEAD_BYTES = 1 << 16 }; // in which a text's mark is sought: generous room for comments before it

typedef enum {
  AT_START,      // after blanks, if any
  AT_LINE_START, // likewise, and in any letter case
  IN_HEAD,       // anywhere in the first HEAD_BYTES
  IN_HDF5,       // anywhere in a file of that kind
  STL_LENGTH     // a binary STL file has no mark, but its length follows from its count of triangles
} MarkPlace;

typedef enum {
  GMSH_SAVES,    // `word` is the ending by which Gmsh knows the format
  GMSH_MESHES,   // a shape; likewise
  GMSH_FILLS,    // a closed surface; likewise
  MESHIO_SAVES,  // `word` is meshio's name for the format, or NULL to go by the ending
  EXPORT_AGAIN,  // no converter reads it
  COMMAND_WRITES // `word` is a command that writes the mesh to its output
} Cure;

typedef struct {
  MarkPlace place;
  const char *mark;
  const char *name; // in words that follow "is"
  Cure cure;
  const char *word; // as the cure says
} Format;

// Each row has a place, a mark, a name, a cure and its word.
static const Format formats[] = {
    {AT_START, "$NOD", "a mesh in Gmsh's format 1", GMSH_SAVES, ".msh"},
    {AT_START, "CDF", "an Exodus mesh (netCDF)", MESHIO_SAVES, "exodus"},
    {IN_HDF5, "ENS_MAA", "a MED mesh (HDF5)", MESHIO_SAVES, "med"},
    {IN_HDF5, "CGNSLibraryVersion", "a CGNS mesh (HDF5)", GMSH_SAVES, ".cgns"},
    {IN_HDF5, "num_el_blk", "an Exodus mesh (netCDF in HDF5)", MESHIO_SAVES, "exodus"},
    {IN_HDF5, "tstt", "a MOAB mesh (HDF5)", MESHIO_SAVES, "h5m"},
    {IN_HDF5, "HDF", "an HDF5 file, as Exodus and MED meshes are", MESHIO_SAVES, NULL},
    {AT_START, "\x1f\x8b", "compressed with gzip", COMMAND_WRITES, "gzip -dc"},
    {AT_START, "PK\x03\x04", "a zip archive", COMMAND_WRITES, "unzip -p"},
    {AT_START, "# vtk DataFile", "a VTK mesh", MESHIO_SAVES, "vtk"},
    {IN_HEAD, "<VTKFile", "a VTK mesh in XML (VTU)", MESHIO_SAVES, "vtu"},
    {IN_HEAD, "<Xdmf", "an XDMF mesh", MESHIO_SAVES, "xdmf"},
    {IN_HEAD, "<dolfin", "a DOLFIN mesh in XML", MESHIO_SAVES, "dolfin-xml"},
    {AT_START, "ISO-10303-21", "a STEP shape", GMSH_MESHES, ".step"},
    {IN_HEAD, "S0000001", "an IGES shape", GMSH_MESHES, ".iges"},
    {IN_HEAD, "S      1\n", "an IGES shape", GMSH_MESHES, ".iges"},
    {IN_HEAD, "S      1\r", "an IGES shape", GMSH_MESHES, ".iges"},
    {IN_HEAD, "CASCADE Topology", "an OpenCASCADE shape (BREP)", GMSH_MESHES, ".brep"},
    {STL_LENGTH, "", "an STL surface", GMSH_FILLS, ".stl"},
    {AT_LINE_START, "facet normal", "an STL surface", GMSH_FILLS, ".stl"},
    {AT_LINE_START, "MeshVersionFormatted", "a Medit mesh", GMSH_SAVES, ".mesh"},
    {AT_LINE_START, "*KEYWORD", "an LS-DYNA mesh", EXPORT_AGAIN},
    {AT_LINE_START, "** GAMBIT", "a Gambit mesh", EXPORT_AGAIN},
    {AT_LINE_START, "*HEADING", "an Abaqus mesh", MESHIO_SAVES, "abaqus"},
    {AT_LINE_START, "*NODE", "an Abaqus mesh", MESHIO_SAVES, "abaqus"},
    {AT_LINE_START, "BEGIN BULK", "a Nastran mesh", GMSH_SAVES, ".bdf"},
    {AT_LINE_START, "GRID ", "a Nastran mesh", GMSH_SAVES, ".bdf"},
    {AT_LINE_START, "GRID,", "a Nastran mesh", GMSH_SAVES, ".bdf"},
    {AT_LINE_START, "GRID*", "a Nastran mesh", GMSH_SAVES, ".bdf"},
    {AT_LINE_START, "NDIME=", "an SU2 mesh", MESHIO_SAVES, "su2"},
    {AT_LINE_START, "mesh3d", "a Netgen mesh", MESHIO_SAVES, "netgen"},
    {AT_LINE_START, "NBLOCK,", "an ANSYS mesh (CDB)", EXPORT_AGAIN},
    {AT_LINE_START, "/PREP7", "an ANSYS mesh (CDB)", EXPORT_AGAIN},
    {AT_LINE_START, "(10 (0 ", "an ANSYS Fluent mesh", EXPORT_AGAIN}, // it lists faces, of which meshio makes no cells
    {AT_LINE_START, "(10(0 ", "an ANSYS Fluent mesh", EXPORT_AGAIN},
    {IN_HEAD, "Created by COMSOL", "a COMSOL mesh", EXPORT_AGAIN},
    {AT_LINE_START, "4 Mesh # class", "a COMSOL mesh", EXPORT_AGAIN},
    {AT_START, "-1\n", "a universal (UNV) mesh", GMSH_SAVES, ".unv"},
    {AT_START, "-1\r", "a universal (UNV) mesh", GMSH_SAVES, ".unv"},
    {AT_START, "-1 ", "a universal (UNV) mesh", GMSH_SAVES, ".unv"},
    {AT_LINE_START, "SetFactory", "a Gmsh script (.geo)", GMSH_MESHES, ".geo"},
    {AT_LINE_START, "Point(", "a Gmsh script (.geo)", GMSH_MESHES, ".geo"},
    {AT_LINE_START, "Point (", "a Gmsh script (.geo)", GMSH_MESHES, ".geo"}};

// After blanks and tabs, if any.
static bool starts_with(const char *at, const char *end, const char *mark, bool any_case) {
  while (at < end && (*at == ' ' || *at == '\t')) at++;
  const size_t length = strlen(mark);
  if ((size_t)(end - at) < length) return false;
  return (any_case ? strncasecmp(at, mark, length) : strncmp(at, mark, length)) == 0;
}

static bool has_stl_length(const char *bytes, size_t length) {
  enum { TITLE_BYTES = 80, COUNT_BYTES = 4, TRIANGLE_BYTES = 50 };
  if (length <= TITLE_BYTES + COUNT_BYTES) return false;
  uint64_t count = 0; // the lowest byte comes first
  for (int k = 0; k < COUNT_BYTES; k++) count += (uint64_t)(unsigned char)bytes[TITLE_BYTES + k] << (8 * k);
  return length == TITLE_BYTES + COUNT_BYTES + count * TRIANGLE_BYTES;
}

static bool has_mark(const Format *format, const char *bytes, size_t length) {
  const char *const end = bytes + (length < HEAD_BYTES ? length : HEAD_BYTES);
  const char *mark = format->mark;
  const char *start = starts_with(bytes, end, "\xef\xbb\xbf", false) ? bytes + 3 : bytes; // a byte-order mark
  while (start < end && isspace((unsigned char)*start)) start++;
  switch (format->place) {
  case AT_START: return starts_with(start, end, mark, false);
  case IN_HEAD: return memmem(bytes, (size_t)(end - bytes), mark, strlen(mark));
  case IN_HDF5: return starts_with(bytes, end, "\x89HDF", false) && memmem(bytes, length, mark, strlen(mark));
  case STL_LENGTH: return has_stl_length(bytes, length);
  default:
    for (const char *at = start; at < end; at++)
      if ((at == start || at[-1] == '\n') && starts_with(at, end, mark, true)) return true;
    return false;
  }
}

// The path with another ending, as a word for the shell.
static const char *path_with_ending(Arena *arena, const char *path, const char *ending) {
  const char *dot = strrchr(path_name(path), '.');
  return text_shell_word(arena,
                         arena_format(arena, "%.*s%s", (int)(dot ? dot - path : (long)strlen(path)), path, ending));
}

static const char *converted_path(Arena *arena, const char *path) {
  return path_with_ending(arena, path, "-converted.msh");
}

// Gmsh goes by a file's ending, so one with another ending is copied first.
static const char *gmsh_command(Arena *arena, const char *path, const char *ending, const char *options) {
  const char *given = text_shell_word(arena, path);
  const char *input = path_with_ending(arena, path, ending);
  const char *copy = "";
  if (strcmp(given, input) != 0) {
    input = path_with_ending(arena, path, arena_format(arena, "-copy%s", ending));
    copy = arena_format(arena, "cp %s %s && ", given, input);
  }
  return arena_format(arena, "%sgmsh %s %s -format msh41 -o %s", copy, input, options, converted_path(arena, path));
}

const char *foreign_resave_command(Arena *arena, const char *path) {
  return gmsh_command(arena, path, ".msh", "-save");
}

static const char *advice(Arena *arena, const Format *format, const char *path) {
  static const char convert[] = "Convert it, and then check that its regions and boundaries have come through";
  const char *input = text_shell_word(arena, path);
  const char *output = converted_path(arena, path);
  const char *word = format->word;
  const char *script = path_with_ending(arena, path, "-filling.geo");
  switch (format->cure) {
  case GMSH_SAVES: return arena_format(arena, "%s:\n  %s", convert, gmsh_command(arena, path, word, "-save"));
  case GMSH_MESHES: return arena_format(arena, "It must be meshed first:\n  %s", gmsh_command(arena, path, word, "-3"));
  case GMSH_FILLS:
    return arena_format(
        arena,
        "If it is closed, fill it with tetrahedra:\n  echo 'Surface Loop(1) = Surface{:}; Volume(1) = {1};' "
        "> %s && %s",
        script, gmsh_command(arena, path, word, arena_format(arena, "%s -3", script)));
  case MESHIO_SAVES:
    return arena_format(arena, "%s:\n  meshio convert %s--output-format gmsh22 %s %s", convert,
                        word ? arena_format(arena, "--input-format %s ", word) : "", input, output);
  case COMMAND_WRITES: return arena_format(arena, "Unpack it:\n  %s %s > %s", word, input, output);
  default:
    return arena_format(
        arena, "Export it from its program in Nastran's format, as %s. %s:\n  gmsh %s -save -format msh41 -o %s",
        path_with_ending(arena, path, ".bdf"), convert, path_with_ending(arena, path, ".bdf"), output);
  }
}

Status foreign_refuse(Arena *arena, const char *path, const char *bytes, size_t length) {
  for (const Format *format = formats; format < formats + COUNT_OF(formats); format++)
    REQUIRE(!has_mark(format, bytes, length), BAD_INPUT,
            "%s is %s, and Ferrogen reads meshes in Gmsh's formats 2.2 and 4.1. %s", path, format->name,
            advice(arena, format, path));
  return 0;
}
