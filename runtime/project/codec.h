/* Between a device's cells and values, in two steps: cells to a code (the value's bits, in their natural order), and
 * the code to a value. `cells` always starts at the layout's own address. Pure. */
#pragma once

#include "runtime/base/value.h"
#include "runtime/project/layout.h"

value_type codec_type(const layout *self);
int codec_bits(const layout *self); /* of a code */

uint64_t codec_unpack(const layout *self, const uint16_t *cells);
void codec_pack(const layout *self, uint64_t code, uint16_t *cells); /* leaves a register's other bits alone */

/* The bits of each of its cells that the layout takes. */
uint16_t codec_mask(const layout *self);

/* False if the code is no value: NaN, an infinity, a BCD digit over 9, or a u64 from 2^63. */
bool codec_decode(const layout *self, uint64_t code, scalar *value);

/* The nearest code to `value`, which has the type codec_type. False if it had to be saturated; it never wraps. */
bool codec_encode(const layout *self, scalar value, uint64_t *code);

/* The least and the greatest value that have a code. */
void codec_limits(const layout *self, scalar *least, scalar *greatest);
