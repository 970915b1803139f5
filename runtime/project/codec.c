#include "runtime/project/codec.h"

#include "runtime/base/macros.h"

#include <float.h>
#include <math.h>
#include <string.h>

static bool is_float(const layout *self) {
    return self->type == ENCODING_F32 || self->type == ENCODING_F64;
}

static bool is_bcd(const layout *self) {
    return self->type == ENCODING_BCD16 || self->type == ENCODING_BCD32;
}

static bool is_signed(const layout *self) {
    return self->type == ENCODING_I16 || self->type == ENCODING_I32 || self->type == ENCODING_I64;
}

value_type codec_type(const layout *self) {
    if (self->type == ENCODING_BOOL)
        return TYPE_BOOL;
    return is_float(self) || self->factor != 0 ? TYPE_REAL : TYPE_INT;
}

int codec_bits(const layout *self) {
    if (self->type == ENCODING_BOOL)
        return 1;
    return (int)self->at.count * (self->type == ENCODING_BYTES ? 8 : 16);
}

static uint64_t all_bits(const layout *self) {
    return UINT64_MAX >> (64 - codec_bits(self));
}

uint16_t codec_mask(const layout *self) {
    if (table_holds_bits(self->at.table))
        return 1;
    return self->bit == NO_BIT ? UINT16_MAX : (uint16_t)(1 << self->bit);
}

/* How far up the code cell number `index` lies. */
static uint32_t shift_of(const layout *self, uint32_t index) {
    if (self->type == ENCODING_BYTES)
        return 8 * index;
    bool low_first = self->type == ENCODING_CHANNELS || self->order == ORDER_CDAB || self->order == ORDER_DCBA;
    return 16 * (low_first ? index : self->at.count - 1 - index);
}

static uint16_t arrange(const layout *self, uint16_t word) {
    if (self->type == ENCODING_BYTES)
        return word & 0xFF;
    return self->order == ORDER_BADC || self->order == ORDER_DCBA ? (uint16_t)(word << 8 | word >> 8) : word;
}

uint64_t codec_unpack(const layout *self, const uint16_t *cells) {
    if (self->type == ENCODING_BOOL)
        return (cells[0] & codec_mask(self)) != 0;
    uint64_t code = 0;
    for (uint32_t i = 0; i < self->at.count; i++)
        code |= (uint64_t)arrange(self, cells[i]) << shift_of(self, i);
    return code;
}

void codec_pack(const layout *self, uint64_t code, uint16_t *cells) {
    if (self->bit != NO_BIT) {
        cells[0] = (uint16_t)((cells[0] & ~codec_mask(self)) | (code ? codec_mask(self) : 0));
        return;
    }
    for (uint32_t i = 0; i < self->at.count; i++)
        cells[i] = arrange(self, (uint16_t)(code >> shift_of(self, i)));
}

static bool decode_integer(const layout *self, uint64_t code, int64_t *number) {
    if (is_bcd(self)) {
        *number = 0;
        for (int shift = codec_bits(self) - 4; shift >= 0; shift -= 4) {
            int64_t digit = (int64_t)(code >> shift & 0xF);
            if (digit > 9)
                return false;
            *number = *number * 10 + digit;
        }
        return true;
    }
    bool negative = is_signed(self) && code >> (codec_bits(self) - 1);
    *number = (int64_t)(negative ? code | ~all_bits(self) : code);
    return negative || *number >= 0;
}

bool codec_decode(const layout *self, uint64_t code, scalar *value) {
    if (self->type == ENCODING_BOOL) {
        value->i = (code != 0) != self->invert;
        return true;
    }
    if (self->type == ENCODING_F32) {
        uint32_t bits = (uint32_t)code;
        float single;
        memcpy(&single, &bits, sizeof single);
        value->r = single;
    } else if (self->type == ENCODING_F64) {
        memcpy(&value->r, &code, sizeof code);
    } else if (!decode_integer(self, code, &value->i)) {
        return false;
    } else if (self->factor == 0) {
        return true;
    } else {
        value->r = (double)value->i;
    }
    if (self->factor != 0)
        value->r = value_times(value->r, self->factor);
    return isfinite(value->r);
}

static void integer_limits(const layout *self, int64_t *least, int64_t *greatest) {
    if (is_bcd(self))
        *greatest = self->type == ENCODING_BCD16 ? 9999 : 99999999;
    else
        *greatest = (int64_t)(is_signed(self) || codec_bits(self) == 64 ? all_bits(self) >> 1 : all_bits(self));
    *least = is_signed(self) ? -*greatest - 1 : 0;
}

static bool encode_float(const layout *self, double number, uint64_t *code) {
    double limit = self->type == ENCODING_F32 ? FLT_MAX : DBL_MAX;
    double held = isnan(number) ? 0 : fmin(fmax(number, -limit), limit);
    if (self->type == ENCODING_F32) {
        float single = (float)held;
        uint32_t bits;
        memcpy(&bits, &single, sizeof bits);
        *code = bits;
    } else {
        memcpy(code, &held, sizeof held);
    }
    return held == number;
}

bool codec_encode(const layout *self, scalar value, uint64_t *code) {
    if (self->type == ENCODING_BOOL) {
        *code = (value.i != 0) != self->invert;
        return true;
    }
    if (self->factor != 0)
        value.r /= self->factor;
    if (is_float(self))
        return encode_float(self, value.r, code);
    bool fits = true;
    int64_t number = value.i, least, greatest;
    if (self->factor != 0) {
        double rounded = round(value.r);
        fits = rounded >= -0x1p63 && rounded < 0x1p63;
        number = fits ? (int64_t)rounded : isnan(rounded) ? 0 : rounded < 0 ? INT64_MIN : INT64_MAX;
    }
    integer_limits(self, &least, &greatest);
    fits = fits && number >= least && number <= greatest;
    number = MIN(MAX(number, least), greatest);
    if (is_bcd(self)) {
        *code = 0;
        for (int shift = 0; number; shift += 4, number /= 10)
            *code |= (uint64_t)(number % 10) << shift;
    } else {
        *code = (uint64_t)number & all_bits(self);
    }
    return fits;
}

void codec_limits(const layout *self, scalar *least, scalar *greatest) {
    if (is_float(self)) {
        greatest->r = self->type == ENCODING_F32 ? FLT_MAX : DBL_MAX;
        least->r = -greatest->r;
    } else {
        integer_limits(self, &least->i, &greatest->i);
    }
    if (self->factor != 0) {
        value_type plain = is_float(self) ? TYPE_REAL : TYPE_INT;
        double a = value_times(value_as_real(plain, *least), self->factor);
        double b = value_times(value_as_real(plain, *greatest), self->factor);
        least->r = fmin(a, b);
        greatest->r = fmax(a, b);
    }
}
