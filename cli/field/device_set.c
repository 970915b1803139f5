/* `takt device set`: writes a module's settings, counters and outputs. All values are checked before anything is sent.
 */
#include "cli/field/device.h"
#include "io/modbus/commissioning/relocation.h"
#include "runtime/base/number.h"
#include "runtime/project/codec.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SWITCHING_TIME (50 * MILLISECOND)

typedef struct {
    device_item item;
    setting shape;
    uint64_t code;
} assignment;

/* "1,3,5-8". */
static node parse_channels(const char *text, arena *memory) {
    enum { MOST = 64 };
    node list = {.type = NODE_TABLE, .children = arena_new(memory, MOST, sizeof(node))};
    uint64_t listed = 0;
    do {
        int first, last;
        if (!number_take(&text, 1, MOST, &first))
            return list;
        last = first;
        if (*text == '-' && (text++, !number_take(&text, first, MOST, &last)))
            return list;
        for (; first <= last; first++)
            listed |= UINT64_C(1) << (first - 1);
    } while (*text++ == ',');
    for (int i = 0; !text[-1] && i < MOST; i++)
        if (listed >> i & 1)
            list.children[list.count++] = (node){.type = NODE_INT, .value.i = i + 1};
    list.item_count = list.count;
    return list;
}

static node parse_value(const setting *shape, const char *text, arena *memory) {
    static const char *const truths[] = {"false", "true", "off", "on", "0", "1"};
    if (shape->channel_count)
        return parse_channels(text, memory);
    for (size_t i = 0; shape->layout.type == ENCODING_BOOL && i < COUNT_OF(truths); i++)
        if (strcmp(text, truths[i]) == 0)
            return (node){.type = NODE_BOOL, .value.i = (int64_t)(i % 2)};
    char *end;
    errno = 0;
    long long whole = strtoll(text, &end, strncmp(text, "0x", 2) == 0 ? 16 : 10);
    if (*text && !*end && errno == 0)
        return (node){.type = NODE_INT, .value.i = whole};
    double real = strtod(text, &end);
    if (*text && !*end && isfinite(real) && !shape->choice_count)
        return (node){.type = NODE_REAL, .value.r = real};
    return (node){.type = NODE_TEXT, .text = text};
}

/* A point with modes is written in its usual one. */
static const setting_value *usual_mode(const point *which) {
    return which ? point_need(which, which->mode) : NULL;
}

static int parse_assignment(device_visit *visit, const arguments *given, const char *text, assignment *result) {
    const char *equals = strchr(text, '=');
    if (!equals)
        return arguments_refuse(given, "\"%s\" is not NAME=VALUE, such as address=11", text);
    device_item *item = &result->item;
    int status = device_visit_find(visit, given, arena_copy(&visit->memory, text, (size_t)(equals - text)), item);
    if (status != EXIT_DONE)
        return status;
    if (!item->setting && (!item->point || !item->point->writable))
        return arguments_refuse(given, "%s can only be read", item->name);
    const setting_value *mode = usual_mode(item->point);
    result->shape =
        item->setting ? *item->setting : point_as_setting(mode ? point_in_mode(item->point, mode->code) : item->point);
    node value = parse_value(&result->shape, equals + 1, &visit->memory);
    setting_text problem;
    if (!setting_encode(&result->shape, &value, &result->code, &problem))
        return arguments_refuse(given, "%s %s", item->name, problem.text);
    return EXIT_DONE;
}

/* A counter may have gone on counting since it was preset. */
static bool reads_back(const assignment *wanted, uint64_t code, nanoseconds elapsed) {
    const point *which = wanted->item.point;
    if (!which || which->max_rate <= 0)
        return code == wanted->code;
    uint64_t counted = (code - wanted->code) & UINT64_MAX >> (64 - codec_bits(&which->layout));
    return (double)counted <= which->max_rate * clock_seconds(elapsed) + 1;
}

static int assign(dialogue *over, const assignment *wanted) {
    const char *name = wanted->item.name;
    const setting *shape = &wanted->shape;
    const setting_value *mode = usual_mode(wanted->item.point);
    bool readable = !wanted->item.point || wanted->item.point->readable;
    uint64_t before = ~wanted->code, after = wanted->code, mode_code = 0;
    if ((mode && dialogue_read_code(over, &mode->setting->layout, &mode_code) != OUTCOME_DONE) ||
        (readable && dialogue_read_code(over, &shape->layout, &before) != OUTCOME_DONE))
        return complain("%s: %s", name, dialogue_failure(over).text);
    if (mode && mode_code != mode->code)
        return complain("%s can be set only with %s=%s", name, mode->setting->name,
                        setting_format(mode->setting, mode->code).text);
    nanoseconds began = clock_now();
    if (before != wanted->code) {
        outcome result = dialogue_write_code(over, &shape->layout, wanted->code, false);
        dialogue_pause(over, wanted->item.point ? SWITCHING_TIME : 0);
        if (result != OUTCOME_DONE || (readable && dialogue_read_code(over, &shape->layout, &after) != OUTCOME_DONE))
            return complain("%s: %s", name, dialogue_failure(over).text);
    }
    if (!reads_back(wanted, after, clock_now() - began))
        return complain("%s = %s was written, but it reads back as %s", name, setting_format(shape, wanted->code).text,
                        setting_format(shape, after).text);
    printf("%s = %s%s%s", name, setting_format(shape, after).text, *shape->unit ? " " : "", shape->unit);
    if (readable && before != wanted->code)
        printf(" (was %s)\n", setting_format(shape, before).text);
    else
        puts(readable ? " (as it was)" : " (it cannot be read back)");
    return EXIT_DONE;
}

static int move(dialogue *over, station to) {
    failure_text problem;
    bool done = relocate(over, to, &problem), serial = over->line.driver == DRIVER_RTU;
    if (!done) {
        complain("%s", problem.text);
        if (over->answer.outcome != OUTCOME_DONE)
            return EXIT_FAILED;
    }
    bool waits = done && ((to.address != NOT_STATED && to.address != over->unit.address) ||
                          (to.baud != NOT_STATED && serial && to.baud != over->line.baud));
    if (done && to.address != NOT_STATED)
        printf("%s = %d\n", SETTING_ADDRESS, to.address);
    if (done && to.baud != NOT_STATED)
        printf("%s = %d\n", SETTING_BAUD, to.baud);
    printf("the module %sanswers at address %d", waits ? "still " : done ? "now " : "", over->unit.address);
    if (serial)
        printf(", %d baud", over->line.baud);
    puts(waits ? ", its old setting; switch it off and on to apply the new one" : "");
    return done ? EXIT_DONE : EXIT_FAILED;
}

/* Notes an address or a baud rate, which must be one that this line can reach afterwards. */
static int take_station(const device_visit *visit, const arguments *given, const assignment *wanted, station *to) {
    double number = 0;
    setting_number(&wanted->shape, wanted->code, &number);
    int whole = (int)fmax(fmin(number, INT32_MAX), -1);
    if (strcmp(wanted->item.name, SETTING_BAUD) == 0) {
        to->baud = whole;
        return baud_is_supported(whole) ? EXIT_DONE
                                        : arguments_refuse(given, "a serial port cannot be set to that baud rate");
    }
    to->address = whole;
    if (whole < bus_first_address(&visit->line) || whole > bus_last_address(&visit->line))
        return arguments_refuse(given, "address must be from %d to %d", bus_first_address(&visit->line),
                                bus_last_address(&visit->line));
    return EXIT_DONE;
}

static int parse_and_set(device_visit *visit, const arguments *given) {
    assignment *all = arena_new(&visit->memory, given->operand_count, sizeof *all);
    size_t count = 0;
    station to = {NOT_STATED, NOT_STATED};
    int status = EXIT_DONE;
    for (size_t i = 1; status == EXIT_DONE && i < given->operand_count; i++) {
        assignment *each = &all[count];
        if ((status = parse_assignment(visit, given, given->operands[i], each)) != EXIT_DONE)
            break;
        for (size_t j = 1; j < i; j++)
            if (strncmp(given->operands[j], given->operands[i], strlen(each->item.name) + 1) == 0)
                return arguments_refuse(given, "%s is given twice", each->item.name);
        bool moves = each->item.setting &&
                     (strcmp(each->item.name, SETTING_ADDRESS) == 0 || strcmp(each->item.name, SETTING_BAUD) == 0);
        if (moves)
            status = take_station(visit, given, each, &to);
        else
            count++;
    }
    if (status == EXIT_DONE)
        status = device_visit_begin(visit);
    for (size_t i = 0; status == EXIT_DONE && i < count; i++)
        status = assign(&visit->over, &all[i]);
    /* These go last, since the module may be hard to reach afterwards. */
    if (status == EXIT_DONE && (to.address != NOT_STATED || to.baud != NOT_STATED))
        status = move(&visit->over, to);
    return status;
}

static int set(const arguments *given) {
    device_visit visit;
    int status = device_visit_prepare(&visit, given);
    if (status == EXIT_DONE)
        status = parse_and_set(&visit, given);
    device_visit_clear(&visit);
    return status;
}

const command device_set_command = {
    .name = "device set",
    .operands = "PORT NAME=VALUE...",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .summary = "Writes a module's address, baud rate, settings, counters or outputs, and reads them back.",
    .example = "takt device set /dev/ttyUSB0 --profile s5302 address=11 baud=9600 filter_us=500",
    .flags = {DEVICE_FLAGS},
    .run = set,
};
