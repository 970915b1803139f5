#include "cli/field/wiring_text.h"

#include "runtime/base/duration.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static void put_string(FILE *out, const char *text) {
    fputc('"', out);
    for (; *text; text++)
        if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ')
            fprintf(out, "\\%03d", *text);
        else
            fputc(*text, out);
    fputc('"', out);
}

/* A bus has one rate: the one that most of the known modules have, and of two the faster. */
static int commonest_baud(const survey *done) {
    int best = done->found_count ? done->found[0].baud : 0;
    size_t most = 0;
    for (size_t i = 0; i < done->found_count; i++) {
        size_t count = 0;
        for (size_t j = 0; j < done->found_count; j++)
            count += done->found[j].baud == done->found[i].baud && done->found[j].profile;
        if (count > 0 && count >= most) {
            most = count;
            best = done->found[i].baud;
        }
    }
    return best;
}

static void put_bus(FILE *out, const bus *line, int baud) {
    fprintf(out, "bus \"field\" { driver = \"%s\", ", bus_driver_names[line->driver]);
    fputs(line->driver == DRIVER_RTU ? "port = " : "host = ", out);
    put_string(out, line->driver == DRIVER_RTU ? line->port : line->host);
    if (line->driver != DRIVER_RTU)
        fprintf(out, ", port = %d", line->tcp_port);
    else
        fprintf(out, ", baud = %d", baud);
    if (line->driver == DRIVER_RTU && line->parity != PARITY_NONE)
        fprintf(out, ", parity = \"%s\"", parity_names[line->parity]);
    if (line->driver == DRIVER_RTU && line->stop_bits != 1)
        fprintf(out, ", stop_bits = %d", line->stop_bits);
    if (line->timeout != BUS_DEFAULT_TIMEOUT)
        fprintf(out, ", timeout = \"%s\"", duration_format(line->timeout).text);
    fputs(" }\n", out);
}

static bool is_output(const point *self) {
    return self->writable && self->max_rate <= 0;
}

/* One example of each family of points, such as di1 and count1. */
static void put_tags(FILE *out, const profile *kind, const char *device_name, const char *prefix) {
    for (const point *each = kind->points; each < kind->points + kind->point_count; each++) {
        size_t stem = strcspn(each->name, "0123456789");
        if (each > kind->points && strncmp(each->name, each[-1].name, stem) == 0 &&
            isdigit((unsigned char)each[-1].name[stem]))
            continue;
        fprintf(out,
                is_output(each) ? "%.0s-- output \"%s_%s\" { to = \"%s.%s\" }\n"
                                : "%sinput \"%s_%s\" { from = \"%s.%s\" }\n",
                prefix, device_name, each->name, device_name, each->name);
    }
}

static void put_module(FILE *out, const sighting *seen, int baud) {
    fprintf(out, "\n-- Found at %s\n", sighting_describe(seen).text);
    if (!seen->profile)
        return;
    const profile *kind = seen->profile;
    const char *prefix = seen->baud == baud ? "" : "-- ";
    if (seen->baud != baud)
        fprintf(out,
                "-- It is at another rate than the bus. Give it that rate, and a free address, then use these lines:\n"
                "--   takt device set PORT --profile %s --address %d --baud %d baud=%d\n",
                kind->name, seen->address, seen->baud, baud);
    char name[NAME_MAX_LENGTH + 1];
    snprintf(name, sizeof name, "%s_%d", kind->name, seen->address);
    fprintf(out, "-- Its points are %s.\n", profile_point_names(kind).text);
    fprintf(out, "%sdevice \"%s\" { bus = \"field\", profile = \"%s\", address = %d }\n", prefix, name, kind->name,
            seen->address);
    put_tags(out, kind, name, prefix);
}

char *wiring_text(const field_search *done) {
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return memory_format("%s", "");
    int baud = commonest_baud(&done->survey);
    put_bus(out, &done->line, baud);
    for (size_t i = 0; i < done->survey.found_count; i++)
        put_module(out, &done->survey.found[i], baud);
    fclose(out);
    return text;
}
