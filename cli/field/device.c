#include "cli/field/device.h"

#include "cli/opening.h"
#include "runtime/base/number.h"

#include <string.h>

/* A profile that is not built in is looked for in the current folder, unless --project names another. */
static int choose_profile(device_visit *self, const arguments *given) {
    const char *name = arguments_flag(given, "profile"), *folder = arguments_flag(given, "project");
    if (!name)
        return arguments_refuse(given, "--profile is missing; `takt discover` names the module's");
    int status = open_profiles(folder, &self->profiles);
    if (status == EXIT_DONE && !folder && !name_map_find(&self->profiles->profiles_by_name, name)) {
        project_free(self->profiles);
        status = open_profiles(".", &self->profiles);
    }
    if (status != EXIT_DONE || (self->kind = name_map_find(&self->profiles->profiles_by_name, name)))
        return status;
    const char *known = "";
    for (size_t i = 0; i < self->profiles->profile_count; i++)
        known = arena_format(&self->memory, "%s%s%s", known, i ? ", " : "", self->profiles->profiles[i].name);
    return arguments_refuse(given, "there is no profile \"%s\"; there are %s, and --project adds a project's own", name,
                            known);
}

int device_visit_prepare(device_visit *self, const arguments *given) {
    memset(self, 0, sizeof *self);
    bus *line = &self->line;
    int status = line_from_flags(given, given->operands[0], &self->memory, line);
    if (status == EXIT_DONE)
        status = choose_profile(self, given);
    if (status != EXIT_DONE || !self->kind)
        return status;
    const char *address = arguments_flag(given, "address"), *baud = arguments_flag(given, "baud");
    self->address = self->kind->factory_address == NOT_STATED ? 1 : self->kind->factory_address;
    if (address ? !number_parse(address, bus_first_address(line), bus_last_address(line), &self->address)
                : self->address < bus_first_address(line) || self->address > bus_last_address(line))
        return arguments_refuse(given, "--address must be from %d to %d", bus_first_address(line),
                                bus_last_address(line));
    line->baud = self->kind->factory_baud;
    if (baud && (!number_parse(baud, 1, INT32_MAX, &line->baud) || !baud_is_supported(line->baud)))
        return arguments_refuse(given, "--baud must be a standard rate, such as 9600, not \"%s\"", baud);
    if (line->driver == DRIVER_RTU && line->baud == NOT_STATED)
        return arguments_refuse(given, "--baud is missing, and %s states no factory rate", self->kind->name);
    if (!arguments_flag(given, "parity") && self->kind->factory_parity != NOT_STATED)
        line->parity = (parity)self->kind->factory_parity;
    return EXIT_DONE;
}

int device_visit_find(const device_visit *self, const arguments *given, const char *name, device_item *result) {
    const profile *kind = self->kind;
    *result = (device_item){name, name_map_find(&kind->points_by_name, name), profile_setting(kind, name), NULL};
    for (size_t i = 0; !result->point && !result->setting && i < kind->trait_count; i++)
        if (strcmp(kind->identity[i].name, name) == 0)
            result->trait = &kind->identity[i];
    if (result->point || result->setting || result->trait)
        return EXIT_DONE;
    nearest near = {.wrong = name};
    nearest_offer_all(&near, &kind->points_by_name);
    nearest_offer_all(&near, &kind->settings_by_name);
    return arguments_refuse(given, "%s has nothing called \"%s\"%s; its points are %s, and its settings %s", kind->name,
                            name, nearest_hint(&near).text, profile_point_names(kind).text,
                            profile_setting_names(kind).text);
}

int device_visit_begin(device_visit *self) {
    dialogue *over = &self->over;
    self->open = true;
    if (!dialogue_open(over, &self->line, -1))
        return complain("%s", over->port->problem);
    dialogue_turn_to(over, self->kind, self->address, self->line.baud);
    identity found;
    outcome result = dialogue_identify(over, self->trait_codes, &found);
    if (result == OUTCOME_REFUSED && !exception_is_busy(over->answer.exception))
        return complain("what answers at address %d is no %s: it refuses to be identified as one (%s); `takt discover` "
                        "may name it",
                        self->address, self->kind->name, exception_describe(over->answer.exception).text);
    if (result != OUTCOME_DONE)
        return complain("%s", dialogue_failure(over).text);
    if (!found.fits)
        return complain("what answers at address %d is no %s: it gives %s", self->address, self->kind->name,
                        found.mismatch);
    return EXIT_DONE;
}

void device_visit_clear(device_visit *self) {
    if (self->open)
        dialogue_close(&self->over);
    project_free(self->profiles);
    arena_clear(&self->memory);
}

setting point_as_setting(const point *self) {
    return (setting){
        .name = self->name, .unit = self->unit, .layout = self->layout, .min = self->valid[0], .max = self->valid[1]};
}
