// The manual's page of all keys, which is made from the table that also validates them.
#pragma once

#include <stdio.h>

// As Markdown.
void schema_print_reference(FILE *out);
