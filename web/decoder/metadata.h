// What the tagged blocks hold.
#pragma once

#include "percodec.h"

// Inflates raw DEFLATE (RFC 1951), and gives its size. With no `out`, it only measures.
// It is false if the stream is damaged, or would pass PERC_MOST_METADATA_BYTES.
bool perc_inflate(perc_bytes deflated, uint8_t *out, size_t *size);

// The orientation in an EXIF block, or 1 if it has none that is valid.
int perc_orientation(perc_bytes exif);
