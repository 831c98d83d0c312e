// Tells large files apart by their content, in little memory.
#pragma once

#include "support/status.h"

#include <stddef.h>
#include <stdint.h>

// Of a file that is taken in whole, such as a mesh. It is generous: 170 bytes for each node of the largest mesh.
static const size_t MAX_DATA_FILE_BYTES = (size_t)16 << 30;

// A checksum of the bytes, which is the same on every machine. Refuses anything but a regular file within that limit.
Status file_digest(const char *path, uint64_t *digest);
