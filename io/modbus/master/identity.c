#include "io/modbus/master/identity.h"

#include "runtime/project/codec.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static int64_t number_of(const trait *self, uint64_t code) {
    scalar value;
    return codec_decode(&self->layout, code, &value) ? value.i : (int64_t)code;
}

static int place_in_text(const trait *self) {
    return strcmp(self->name, "model") == 0 ? 0 : strcmp(self->name, "serial") == 0 ? 1 : 2;
}

void identity_judge(const profile *of, const uint64_t *codes, identity *result) {
    *result = (identity){.fits = true};
    for (int round = 0; round < 3; round++)
        for (size_t i = 0; i < of->trait_count; i++) {
            const trait *each = &of->identity[i];
            if (place_in_text(each) != round)
                continue;
            int64_t number = number_of(each, codes[i]);
            size_t used = strlen(result->text);
            snprintf(result->text + used, sizeof result->text - used, "%s%s %" PRId64, used ? ", " : "", each->name,
                     number);
            if (round == 1)
                result->serial = (uint32_t)(codes[i] ^ codes[i] >> 32);
            bool allowed = each->equals_count == 0;
            for (size_t j = 0; j < each->equals_count; j++)
                allowed |= each->equals[j] == number;
            if (!allowed && result->fits)
                snprintf(result->mismatch, sizeof result->mismatch, "%s %" PRId64 ", not %" PRId64, each->name, number,
                         each->equals[0]);
            result->fits &= allowed;
        }
}
