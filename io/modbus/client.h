/* The Modbus client: the driver of every bus. */
#pragma once

#include "runtime/base/report.h"
#include "runtime/engine/driver.h"

#include <stdio.h>

/* Closing takes 6 s at most, and as a rule a few exchanges. */
driver_run modbus_client_run;

/* For `takt check`: prints the bus's periodic requests and its predicted load, and warns of overload. No I/O on the
 * bus. */
void modbus_client_explain(const bus *served, FILE *out, report *problems);
