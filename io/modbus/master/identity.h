/* What a device says of itself, held against its profile. Pure. */
#pragma once

#include "runtime/project/profile.h"

typedef struct {
    bool fits;
    uint32_t serial;    /* 0 if it has none */
    char text[200];     /* "model 5302, serial 16909060, firmware 100, hardware 1" */
    char mismatch[120]; /* "model 3103, not 3301" */
} identity;

/* `codes` runs parallel to the profile's traits. */
void identity_judge(const profile *of, const uint64_t *codes, identity *result);
