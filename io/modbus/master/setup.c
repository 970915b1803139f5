#include "io/modbus/master/setup.h"

#include "runtime/project/codec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A setting that does not stick is tried a few times, then hourly. One that keeps being changed back is written a dozen
 * times, then every half hour. */
enum { SETTING_TRIES = 3, WEAR_BURST = 12 };
#define WEAR_PER_WRITE (30 * MINUTE)

static void index_settings(setup *self) {
    for (size_t i = self->identity_read_count; i < self->read_count; i++)
        for (size_t j = 0; j < self->reads[i].plan.count; j++)
            self->settings[self->wishes[self->reads[i].plan.first + j].owner].read = i;
}

static void add_reads(setup *self, size_t first, size_t count) {
    planned_read *plans = memory_new(count, sizeof *plans);
    size_t planned = plan_reads(self->device, self->wishes + first, count, plans);
    for (size_t i = 0; i < planned; i++) {
        plans[i].first += first;
        self->reads[self->read_count++] =
            (setup_read){.plan = plans[i], .cells = memory_new(plans[i].cells.count, sizeof(uint16_t))};
    }
    free(plans);
}

void setup_init(setup *self, const device *of) {
    size_t traits = of->profile->trait_count, count = traits + of->setting_count, longest = 0;
    *self = (setup){.device = of,
                    .wishes = memory_new(count, sizeof(wish)),
                    .reads = memory_new(count, sizeof(setup_read)),
                    .codes = memory_new(traits, sizeof(uint64_t)),
                    .settings = memory_new(of->setting_count, sizeof(setup_setting))};
    for (size_t i = 0; i < traits; i++)
        self->wishes[i] = (wish){.cells = of->profile->identity[i].layout.at, .owner = i};
    for (size_t i = 0; i < of->setting_count; i++)
        self->wishes[traits + i] = (wish){.cells = of->settings[i].setting->layout.at, .owner = i};
    add_reads(self, 0, traits);
    self->identity_read_count = self->read_count;
    add_reads(self, traits, of->setting_count);
    index_settings(self);
    for (size_t i = 0; i < self->read_count; i++)
        longest = MAX(longest, self->reads[i].plan.cells.count);
    self->written = memory_new(longest, sizeof *self->written);
    setup_restart(self);
}

void setup_skip_settings(setup *self) {
    while (self->read_count > self->identity_read_count)
        free(self->reads[--self->read_count].cells);
    self->unmet = 0;
    self->step = 0;
    self->writing = false;
    self->blocking &= self->read_count > 0;
}

void setup_clear(setup *self) {
    for (size_t i = 0; i < self->read_count; i++)
        free(self->reads[i].cells);
    free(self->wishes);
    free(self->reads);
    free(self->codes);
    free(self->settings);
    free(self->written);
}

void setup_restart(setup *self) {
    self->step = 0;
    self->writing = false;
    self->blocking = self->read_count > 0;
}

void setup_forgive(setup *self) {
    for (size_t i = 0; i < self->device->setting_count; i++)
        self->settings[i].tries = 0;
}

static uint64_t present_code(const setup *self, size_t index) {
    const setup_read *read = &self->reads[self->settings[index].read];
    const layout *shape = &self->device->settings[index].setting->layout;
    return codec_unpack(shape, read->cells + (shape->at.address - read->plan.cells.address));
}

static bool is_right(const setup *self, size_t index, uint64_t mask) {
    const setting_value *wanted = &self->device->settings[index];
    return !self->reads[self->settings[index].read].exception &&
           ((present_code(self, index) ^ wanted->code) & wanted->mask & mask) == 0;
}

static size_t next_to_write(const setup *self) {
    size_t index = 0;
    while (index < self->device->setting_count &&
           !(self->settings[index].to_write && !is_right(self, index, UINT64_MAX)))
        index++;
    return index;
}

query setup_query(setup *self) {
    if (!self->writing)
        return query_read(self->device->address, self->reads[self->step].plan.cells);
    size_t index = next_to_write(self);
    const setting_value *wanted = &self->device->settings[index];
    const setup_read *read = &self->reads[self->settings[index].read];
    span cells = wanted->setting->layout.at;
    uint32_t base = read->plan.cells.address;
    memcpy(self->written, read->cells, read->plan.cells.count * sizeof *self->written);
    codec_pack(&wanted->setting->layout, (present_code(self, index) & ~wanted->mask) | wanted->code,
               self->written + (cells.address - base));
    query write = plan_write(self->device, cells);
    /* One register at a time: only those that differ. */
    while (write.cells.count == 1 &&
           self->written[write.cells.address - base] == read->cells[write.cells.address - base])
        write.cells.address++;
    write.values = self->written + (write.cells.address - base);
    return write;
}

static setup_event judge_settings(setup *self, nanoseconds now) {
    bool any = false;
    self->unmet = 0;
    self->step = 0;
    for (size_t i = 0; self->read_count > self->identity_read_count && i < self->device->setting_count; i++) {
        setup_setting *each = &self->settings[i];
        each->to_write = false;
        if (is_right(self, i, UINT64_MAX)) {
            each->tries = each->exception = 0;
            continue;
        }
        self->unmet++;
        each->to_write = !self->reads[each->read].exception && each->worn_until < now + WEAR_BURST * WEAR_PER_WRITE &&
                         (each->tries < SETTING_TRIES || now - each->tried_at >= HOUR);
        any |= each->to_write;
        if (each->to_write && self->blocking) {
            each->tries++;
            each->tried_at = now;
            each->worn_until = MAX(each->worn_until, now) + WEAR_PER_WRITE;
        }
    }
    /* An audit may have read the identity long ago, so it writes nothing: it starts over. */
    self->writing = any && self->blocking;
    self->blocking = any;
    return any ? SETUP_DIFFERS : SETUP_FINISHED;
}

static setup_event take_write(setup *self, const query *asked, const answer *reply) {
    setup_setting *written = &self->settings[next_to_write(self)];
    setup_read *read = &self->reads[written->read];
    written->exception = reply->exception;
    if (reply->exception)
        written->to_write = false;
    else
        memcpy(read->cells + (asked->cells.address - read->plan.cells.address), asked->values,
               asked->cells.count * sizeof *read->cells);
    if (next_to_write(self) == self->device->setting_count) {
        self->writing = false;
        self->step = self->identity_read_count;
    }
    return SETUP_GOES_ON;
}

static bool split_read(setup *self) {
    setup_read *read = &self->reads[self->step];
    planned_read rest;
    if (!plan_split(self->device->profile, self->wishes, &read->plan, &rest))
        return false;
    memmove(read + 2, read + 1, (self->read_count++ - self->step - 1) * sizeof *read);
    read[1] = (setup_read){.plan = rest, .cells = memory_new(rest.cells.count, sizeof(uint16_t))};
    memcpy(read[1].cells, read->cells + (rest.cells.address - read->plan.cells.address),
           rest.cells.count * sizeof(uint16_t));
    self->identity_read_count += self->step < self->identity_read_count;
    index_settings(self);
    return true;
}

static setup_event reject(setup *self) {
    setup_restart(self);
    return SETUP_WRONG_MODEL;
}

static bool take_identity(setup *self, const setup_read *read) {
    const profile *kind = self->device->profile;
    for (size_t i = 0; i < read->plan.count; i++) {
        const wish *each = &self->wishes[read->plan.first + i];
        self->codes[each->owner] = codec_unpack(&kind->identity[each->owner].layout,
                                                read->cells + (each->cells.address - read->plan.cells.address));
    }
    if (self->step + 1 < self->identity_read_count)
        return true;
    uint32_t before = self->identity.serial;
    identity_judge(kind, self->codes, &self->identity);
    if (self->identity.serial != before) { /* another module, with its own settings and flash */
        self->blocking = true;
        for (size_t i = 0; i < self->device->setting_count; i++)
            self->settings[i] = (setup_setting){.read = self->settings[i].read};
    }
    snprintf(self->refusal, sizeof self->refusal, "it gives %s", self->identity.mismatch);
    return self->identity.fits;
}

setup_event setup_take(setup *self, const query *asked, const answer *reply) {
    if (exception_is_busy(reply->exception))
        return SETUP_BUSY;
    if (self->writing)
        return take_write(self, asked, reply);
    setup_read *read = &self->reads[self->step];
    bool of_identity = self->step < self->identity_read_count;
    read->failures = reply->exception ? MIN(read->failures + 1, 1000) : 0;
    if (reply->exception && !exception_is_final(reply->exception) && read->failures <= self->device->bus->retries)
        return SETUP_BUSY;
    if (reply->exception && reply->exception != EXCEPTION_FUNCTION && split_read(self))
        return SETUP_GOES_ON;
    read->exception = reply->exception;
    if (reply->exception && of_identity) {
        self->identity.text[0] = '\0';
        snprintf(self->refusal, sizeof self->refusal, "it refuses %s (%s)", span_describe(asked->cells).text,
                 exception_describe(reply->exception).text);
        return reject(self);
    }
    if (!reply->exception)
        memcpy(read->cells, reply->cells, asked->cells.count * sizeof *read->cells);
    if (of_identity && !take_identity(self, read))
        return reject(self);
    return ++self->step < self->read_count ? SETUP_GOES_ON : judge_settings(self, reply->ended);
}

bool setup_supports(const setup *self, const point *which) {
    for (size_t i = 0; self->unmet && i < self->device->setting_count; i++)
        for (size_t j = 0; j < which->need_count; j++)
            if (which->needs[j].setting == self->device->settings[i].setting &&
                !is_right(self, i, which->needs[j].mask))
                return false;
    return true;
}

bool setup_describe(const setup *self, char *text, size_t size) {
    for (size_t i = 0; self->unmet && i < self->device->setting_count; i++) {
        const setting_value *wanted = &self->device->settings[i];
        const setup_setting *state = &self->settings[i];
        const char *name = wanted->setting->name;
        if (state->to_write || is_right(self, i, UINT64_MAX))
            continue;
        setting_text value = setting_format(wanted->setting, wanted->code);
        if (self->reads[state->read].exception)
            snprintf(text, size, "it refuses a read of its setting %s (%s); check the profile", name,
                     exception_describe(self->reads[state->read].exception).text);
        else if (state->exception)
            snprintf(text, size, "it refuses the setting %s = %s (%s); is it write-protected?", name, value.text,
                     exception_describe(state->exception).text);
        else
            snprintf(text, size, "its setting %s does not stay at %s, but reads %s; does another master write it?",
                     name, value.text, setting_format(wanted->setting, present_code(self, i)).text);
        return true;
    }
    return false;
}
