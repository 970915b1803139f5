/* Changes a module's address, its baud rate or both, and finds it again. One thread; blocks. */
#pragma once

#include "io/modbus/commissioning/dialogue.h"

typedef struct {
    int address, baud; /* NOT_STATED to leave one as it is */
} station;

/* The dialogue is turned to the module, and afterwards to where it answered last. On false `problem` says why, and
 * where the module now is. The values are ones that the profile's settings take. */
bool relocate(dialogue *over, station to, failure_text *problem);
