#include "io/modbus/client.h"

#include "io/modbus/master/master.h"
#include "io/modbus/master/session.h"
#include "runtime/base/duration.h"

#include <stdlib.h>

bool modbus_client_run(const bus *served, driver_host *host) {
    port *through = port_new(served);
    bool met = master_run(served, host, through);
    free(through);
    return met;
}

/* Returns the share of the bus that the device's timed polls take. */
static double explain_device(const device *of, FILE *out, report *problems, bool *flat_out) {
    session planned;
    agenda unused = {0};
    session_init(&planned, of, NULL, &unused, 0);
    fprintf(out, "  device \"%s\": %s at address %d\n", of->name, of->profile->name, of->address);
    double share = polls_demand(&planned.polls), slots = 0;
    for (const polled_read *each = planned.polls.reads; each < planned.polls.reads + planned.polls.count; each++) {
        nanoseconds period = each->plan.period;
        fprintf(out, "    function %d, %s, %.1f ms, ", table_read_function(each->plan.cells.table),
                span_describe(each->plan.cells).text, 1000 * clock_seconds(each->cost));
        if (period)
            fprintf(out, "every %s\n", duration_format(period).text);
        else
            fprintf(out, "as often as the bus allows\n");
        *flat_out |= period == 0;
        slots += period ? (double)of->profile->min_interval / (double)period : 0;
    }
    if (!planned.polls.count)
        fprintf(out, "    no polls\n");
    if (slots > 1)
        report_warning(problems, of->where,
                       "device \"%s\": it takes a request only every %s, so its polls will be %.1f times slower than "
                       "asked; lengthen them",
                       of->name, duration_format(of->profile->min_interval).text, slots);
    session_clear(&planned);
    return share;
}

void modbus_client_explain(const bus *served, FILE *out, report *problems) {
    char endpoint[PORT_TEXT_BYTES];
    port_describe(served, endpoint, sizeof endpoint);
    fprintf(out, "bus \"%s\": %s, %s\n", served->name, bus_driver_names[served->driver], endpoint);
    double load = 0;
    bool flat_out = false;
    for (size_t i = 0; i < served->device_count; i++)
        load += explain_device(served->devices[i], out, problems, &flat_out);
    fprintf(out, "  predicted load: %.0f %%%s\n", 100 * load, flat_out ? ", and polls of 0ms take the rest" : "");
    /* Over a network the time of an exchange is only a guess, unless the profiles state it. */
    if (load > 1)
        report_warning(problems, served->where,
                       "bus \"%s\" %s overloaded: its polls need %.0f %% of its time, so all will be %.1f times slower "
                       "than asked; lengthen some polls%s",
                       served->name, served->driver == DRIVER_RTU ? "is" : "may be", 100 * load, load,
                       served->driver == DRIVER_RTU ? ", raise the baud rate, or add a bus" : "");
}
