#include "io/server/registers.h"

#include "runtime/project/codec.h"

#include <string.h>

/* The first point that ends past the start of `at`. */
static const served_point *first_from(const server_config *server, span at) {
    size_t low = 0, high = server->point_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        span there = server->points[middle].layout.at;
        if (there.table < at.table || (there.table == at.table && span_end(there) <= at.address))
            low = middle + 1;
        else
            high = middle;
    }
    return server->points + low;
}

static bool lies_in(const server_config *server, const served_point *served, span at) {
    return served < server->points + server->point_count && span_overlaps(served->layout.at, at);
}

/* False if it had to be saturated. */
static bool encode(const layout *shape, value_type type, scalar value, uint64_t *code) {
    value_type wanted = codec_type(shape);
    if (wanted == TYPE_REAL)
        return codec_encode(shape, (scalar){.r = value_as_real(type, value)}, code);
    if (type != TYPE_REAL)
        return codec_encode(shape, value, code);
    layout rounding = *shape;
    rounding.factor = 1;
    return codec_encode(&rounding, value, code);
}

static bool is_good(const served_point *served, const register_source *source) {
    tag_view view = source->look(source->context, served->tag);
    bool good = view.quality == QUALITY_GOOD;
    uint64_t unused;
    for (const served_point *each = served->sibling; each && good; each = each->sibling)
        good = encode(&each->layout, served->tag->type, view.value, &unused);
    return good;
}

static uint64_t code_of(const served_point *served, const register_source *source) {
    uint64_t code;
    if (served->shows == SHOWS_VALUE) {
        encode(&served->layout, served->tag->type, source->look(source->context, served->tag).value, &code);
        return code;
    }
    bool truth = served->shows == SHOWS_GOOD
                     ? is_good(served, source)
                     : source->state == (served->shows == SHOWS_FAULT ? STATE_FAULT : STATE_RUN);
    encode(&served->layout, TYPE_BOOL, (scalar){.i = truth}, &code);
    return code;
}

int registers_read(const server_config *server, const register_source *source, span at, uint16_t *cells) {
    if (!span_covers(server->extent[at.table], at))
        return EXCEPTION_ADDRESS;
    memset(cells, 0, at.count * sizeof *cells);
    for (const served_point *each = first_from(server, at); lies_in(server, each, at); each++) {
        span own = each->layout.at;
        if (span_covers(at, own)) {
            codec_pack(&each->layout, code_of(each, source), cells + (own.address - at.address));
            continue;
        }
        uint16_t whole[LAYOUT_MAX_CELLS] = {0};
        codec_pack(&each->layout, code_of(each, source), whole);
        for (uint32_t address = MAX(own.address, at.address); address < MIN(span_end(own), span_end(at)); address++)
            cells[address - at.address] = whole[address - own.address];
    }
    return 0;
}

static bool decode(const served_point *served, uint64_t code, scalar *result) {
    const tag *target = served->tag;
    value_type type = codec_type(&served->layout);
    scalar value;
    if (!codec_decode(&served->layout, code, &value))
        return false;
    if (target->type == TYPE_BOOL) {
        double number = value_as_real(type, value);
        result->i = number == 1;
        return number == 0 || number == 1;
    }
    if (!value_convert(type, value, target->type, result))
        return false;
    /* The f32 nearest to a limit of 0.1 lies just past it, and means the limit. */
    scalar limit = tag_clamp(target, *result);
    uint64_t limit_code;
    if (served->layout.type == ENCODING_F32 && encode(&served->layout, target->type, limit, &limit_code) &&
        limit_code == code)
        *result = limit;
    return true;
}

static int refuse(register_write *result, int exception, const char *problem) {
    result->problem = problem;
    return exception;
}

int registers_write(const server_config *server, const register_source *source, span at, const uint16_t *cells,
                    register_write *result) {
    static const char read_only[] = "not all of it is writable";
    uint32_t covered_to = at.address;
    bool sound = true;
    result->count = 0;
    for (const served_point *each = first_from(server, at); lies_in(server, each, at); each++) {
        span own = each->layout.at;
        if (!span_covers(at, own))
            return refuse(result, EXCEPTION_ADDRESS, "that is only a part of a value");
        uint64_t code = codec_unpack(&each->layout, cells + (own.address - at.address));
        /* A client sets a bit by writing its register back, so the read-only bits come along unchanged. */
        if (!each->writable && each->layout.bit != NO_BIT && code == code_of(each, source))
            continue;
        if (!each->writable || own.address > covered_to)
            return refuse(result, EXCEPTION_ADDRESS, read_only);
        covered_to = span_end(own);
        assignment *write = &result->writes[result->count++];
        write->target = each->tag;
        sound &= decode(each, code, &write->value);
    }
    if (covered_to != span_end(at))
        return refuse(result, EXCEPTION_ADDRESS, read_only);
    return sound ? 0 : refuse(result, EXCEPTION_VALUE, "that is no value of the tag's type");
}
