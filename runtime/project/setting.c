#include "runtime/project/setting.h"

#include "runtime/project/codec.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void append(setting_text *to, const char *format, ...) PRINTF_LIKE(2, 3);
static void append(setting_text *to, const char *format, ...) {
    size_t used = strlen(to->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(to->text + used, sizeof to->text - used, format, arguments);
    va_end(arguments);
}

static bool is_numeral(const char *text) {
    return text[0] && !text[strspn(text, "0123456789")];
}

static bool encode_choice(const setting *self, const node *given, uint64_t *code, setting_text *problem) {
    scalar number;
    value_text numeral = {""};
    if (node_as(given, TYPE_INT, &number))
        numeral = value_format(TYPE_INT, number);
    const char *name = given->type == NODE_TEXT ? given->text : numeral.text;
    append(problem, "must be");
    for (size_t i = 0; i < self->choice_count; i++) {
        const choice *each = &self->choices[i];
        if (strcmp(each->name, name) == 0) {
            *code = each->code;
            return true;
        }
        const char *quote = is_numeral(each->name) ? "" : "\"";
        append(problem, "%s %s%s%s", i == 0 ? "" : i + 1 < self->choice_count ? "," : " or", quote, each->name, quote);
    }
    return false;
}

static bool encode_channels(const setting *self, const node *given, uint64_t *code, setting_text *problem) {
    append(problem, "must be a list of one or more channels from 1 to %d", self->channel_count);
    if (given->type != NODE_TABLE || given->count == 0 || given->count != given->item_count)
        return false;
    *code = 0;
    for (size_t i = 0; i < given->count; i++) {
        scalar channel;
        if (!node_as(&given->children[i], TYPE_INT, &channel) || channel.i < 1 || channel.i > self->channel_count)
            return false;
        *code |= UINT64_C(1) << (channel.i - 1);
    }
    return true;
}

static bool encode_number(const setting *self, const node *given, uint64_t *code, setting_text *problem) {
    const layout *shape = &self->layout;
    value_type type = codec_type(shape);
    scalar least, greatest, value, back;
    codec_limits(shape, &least, &greatest);
    double min = fmax(self->min, value_as_real(type, least)), max = fmin(self->max, value_as_real(type, greatest));
    bool stepped = shape->factor != 0 && shape->type != ENCODING_F32 && shape->type != ENCODING_F64;
    append(problem, "must be a %snumber from %.15g to %.15g", type == TYPE_INT ? "whole " : "", min, max);
    if (stepped)
        append(problem, " in steps of %.15g", fabs(shape->factor));
    if (!node_as(given, type, &value) || value_as_real(type, value) < min || value_as_real(type, value) > max)
        return false;
    return codec_encode(shape, value, code) && codec_decode(shape, *code, &back) &&
           (!stepped || fabs(back.r - value.r) <= 1e-6 * fabs(shape->factor));
}

bool setting_encode(const setting *self, const node *given, uint64_t *code, setting_text *problem) {
    problem->text[0] = '\0';
    bool taken;
    if (self->choice_count) {
        taken = encode_choice(self, given, code, problem);
    } else if (self->layout.type == ENCODING_CHANNELS) {
        taken = encode_channels(self, given, code, problem);
    } else if (self->layout.type == ENCODING_BOOL) {
        append(problem, "must be true or false");
        taken = given->type == NODE_BOOL && codec_encode(&self->layout, given->value, code);
    } else {
        taken = encode_number(self, given, code, problem);
    }
    if (given->type != NODE_TABLE || self->layout.type != ENCODING_CHANNELS)
        append(problem, ", not %s", node_describe(given).text);
    return taken;
}

bool setting_encode_number(const setting *self, int64_t number, uint64_t *code) {
    setting_text problem;
    return setting_encode(self, &(node){.type = NODE_INT, .value.i = number}, code, &problem);
}

const char *setting_choice(const setting *self, uint64_t code) {
    for (size_t i = 0; i < self->choice_count; i++)
        if (self->choices[i].code == code)
            return self->choices[i].name;
    return NULL;
}

bool setting_number(const setting *self, uint64_t code, double *number) {
    if (self->choice_count) {
        const char *name = setting_choice(self, code);
        *number = name ? strtod(name, NULL) : 0;
        return name && is_numeral(name);
    }
    scalar value;
    value_type type = codec_type(&self->layout);
    if (type == TYPE_BOOL || self->layout.type == ENCODING_CHANNELS || !codec_decode(&self->layout, code, &value))
        return false;
    *number = value_as_real(type, value);
    return true;
}

static void format_channels(const setting *self, uint64_t code, setting_text *result) {
    for (int first = 0; first < self->channel_count; first++) {
        if (!(code >> first & 1))
            continue;
        int last = first;
        while (last + 1 < self->channel_count && code >> (last + 1) & 1)
            last++;
        append(result, "%s%d", result->text[0] ? "," : "", first + 1);
        if (last > first)
            append(result, "-%d", last + 1);
        first = last;
    }
    if (!result->text[0])
        append(result, "none");
}

setting_text setting_format(const setting *self, uint64_t code) {
    setting_text result = {""};
    scalar value;
    if (setting_choice(self, code))
        append(&result, "%s", setting_choice(self, code));
    else if (self->layout.type == ENCODING_CHANNELS)
        format_channels(self, code, &result);
    else if (!self->choice_count && codec_decode(&self->layout, code, &value))
        append(&result, "%s", value_format(codec_type(&self->layout), value).text);
    else
        append(&result, "unknown code %" PRIu64, code);
    return result;
}
