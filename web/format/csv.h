/* CSV after RFC 4180, safe to open in a spreadsheet. */
#pragma once

#include "web/format/buffer.h"

#define CSV_TYPE "text/csv; charset=utf-8"

/* Starts with a byte-order mark, without which Excel takes the text for a legacy code page. */
void csv_begin(buffer *out, const char *header);

/* Text that a spreadsheet would take for a formula gets an apostrophe in front. NULL is empty. */
void csv_text(buffer *out, const char *text);

/* A number, a time or a word of ours. */
void csv_plain(buffer *out, const char *text);

/* After at least one field. */
void csv_end_row(buffer *out);
