#include "runtime/project/layout.h"

#include "runtime/base/macros.h"

#include <stdio.h>

const char *const data_table_names[] = {"coil", "discrete", "holding", "input", NULL};
const char *const encoding_names[] = {"u16", "i16", "u32",   "i32",   "u64",  "i64",
                                      "f32", "f64", "bcd16", "bcd32", "bool", NULL};
const char *const word_order_names[] = {"ABCD", "CDAB", "BADC", "DCBA", NULL};

span span_join(span a, span b) {
    uint32_t first = MIN(a.address, b.address);
    return (span){a.table, first, MAX(span_end(a), span_end(b)) - first};
}

int span_compare(const void *a, const void *b) {
    const span *x = a, *y = b;
    if (x->table != y->table)
        return x->table < y->table ? -1 : 1;
    if (x->address != y->address)
        return x->address < y->address ? -1 : 1;
    return (x->count > y->count) - (x->count < y->count);
}

span_text span_describe(span self) {
    static const char *const nouns[] = {"coil", "discrete input", "holding register", "input register"};
    span_text result;
    if (self.count == 1)
        snprintf(result.text, sizeof result.text, "%s %u", nouns[self.table], self.address);
    else
        snprintf(result.text, sizeof result.text, "%ss %u-%u", nouns[self.table], self.address, span_end(self) - 1);
    return result;
}
