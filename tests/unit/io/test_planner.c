#include "io/modbus/client.h"
#include "io/modbus/master/planner.h"
#include "tests/unit/io/virtual_bus.h"

#include <stdlib.h>

enum { MOST_POINTS = 60 };

static char *explain(const char *declarations, report *problems) {
    project *loaded = project_from(declarations);
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    modbus_client_explain(&loaded->buses[0], out, problems);
    fclose(out);
    project_free(loaded);
    return text;
}

static void assert_plan(const char *declarations, const char *expected) {
    report problems = {0};
    char *text = explain(declarations, &problems);
    assert_contains(text, expected);
    free(text);
    report_clear(&problems);
}

static void unused_points_are_bridged_only_where_that_is_cheaper(void **state) {
#define METERS "device 'm' { bus = 'b', profile = 's5302' } input 'a' { from = 'm.di1' } "
    assert_plan(RTU_BUS METERS "input 'b' { from = 'm.count1' }", "holding registers 100-111,");
    assert_plan(RTU_BUS METERS "input 'b' { from = 'm.count24' }", "holding registers 156-157,");
    assert_plan(TCP_BUS METERS "input 'b' { from = 'm.count24' }", "holding registers 100-157,");
}

static void a_fixed_block_is_read_whole_and_once(void **state) {
    assert_plan(RTU_BUS "device 'r' { bus = 'b', profile = 'ut5510a' } input 'a' { from = 'r.di3' }"
                        "input 'b' { from = 'r.di4', poll = '1s' }",
                "address 1\n    function 2, discrete inputs 0-3, 14.1 ms, every 100ms\n  predicted load: 14 %");
}

static void check_warns_of_overload(void **state) {
    report problems = {0};
    free(explain(RTU_BUS "device 'r' { bus = 'b', profile = 'ut5510a', poll = '10ms' } input 'a' { from = 'r.di1' }",
                 &problems));
    char *text = report_text(&problems);
    assert_contains(text, "bus \"b\" is overloaded: its polls need 141 % of its time");
    assert_int_equal(problems.errors, 0);
    free(text);
    report_clear(&problems);
}

static project *random_project(uint64_t *dice) {
    static const char *const types[] = {"u16", "u32", "f64"};
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    fprintf(out,
            "%s device 'd' { bus = 'b', profile = 'p' } profile 'p' { max_registers = %d, max_bits = %d, max_gap = "
            "%d, blocks = { { table = 'coil', address = 40, count = 30 } }, points = {",
            dice_roll(dice, 2) ? RTU_BUS : TCP_BUS, 4 + (int)dice_roll(dice, 122), 1 + (int)dice_roll(dice, 100),
            (int)(dice_roll(dice, 2) * dice_roll(dice, 20)));
    uint64_t spread = 20 + dice_roll(dice, 300);
    for (int i = 0; i < MOST_POINTS; i++) {
        data_table table = (data_table)dice_roll(dice, TABLE_COUNT);
        fprintf(out, "p%d = { table = '%s', address = %d, type = '%s' },", i, data_table_names[table],
                (int)dice_roll(dice, spread),
                table_holds_bits(table) ? "bool" : types[dice_roll(dice, COUNT_OF(types))]);
    }
    fputs("} }", out);
    fclose(out);
    project *loaded = project_from(text);
    free(text);
    return loaded;
}

static bool is_mapped(const profile *kind, span cell) {
    for (size_t i = 0; i < kind->point_count; i++)
        if (span_covers(kind->points[i].layout.at, cell))
            return true;
    return false;
}

static void assert_within_limits(const profile *kind, const wish *wishes, const planned_read *read) {
    for (size_t i = 0; i < read->count; i++) {
        assert_true(span_covers(read->cells, wishes[read->first + i].cells));
        assert_true(read->period <= wishes[read->first + i].period);
    }
    if (span_overlaps(read->cells, kind->blocks[0])) {
        assert_int_equal(span_compare(&read->cells, &kind->blocks[0]), 0);
        return;
    }
    assert_in_range(read->cells.count, 1, table_holds_bits(read->cells.table) ? kind->max_bits : kind->max_registers);
    for (uint32_t at = read->cells.address, gap = 0; at < span_end(read->cells); at++) {
        gap = is_mapped(kind, (span){read->cells.table, at, 1}) ? 0 : gap + 1;
        assert_true(gap <= kind->max_gap);
    }
}

static void every_plan_covers_its_points_and_keeps_to_the_limits(void **state) {
    uint64_t dice = 7;
    size_t wished = 0, planned = 0;
    for (int round = 0; round < 150; round++) {
        project *loaded = random_project(&dice);
        const profile *kind = loaded->devices[0].profile;
        for (int choice_round = 0; choice_round < 20; choice_round++) {
            wish wishes[MOST_POINTS];
            planned_read reads[MOST_POINTS];
            size_t count = 0;
            uint64_t wanted = 0, covered = 0;
            for (size_t i = 0; i < MOST_POINTS; i++)
                if (dice_roll(&dice, 4)) {
                    wishes[count++] = (wish){kind->points[i].layout.at, SECOND * (dice_roll(&dice, 5) == 0), i, 0};
                    wanted |= UINT64_C(1) << i;
                }
            size_t read_count = plan_reads(&loaded->devices[0], wishes, count, reads);
            wished += count;
            planned += read_count;
            for (size_t i = 0; i < read_count; i++) { /* and so does every split of it */
                assert_within_limits(kind, wishes, &reads[i]);
                while (plan_split(kind, wishes, &reads[i], &reads[read_count])) {
                    read_count++;
                    assert_within_limits(kind, wishes, &reads[i]);
                }
                for (size_t j = 0; j < reads[i].count; j++)
                    covered ^= UINT64_C(1) << wishes[reads[i].first + j].owner;
            }
            assert_int_equal(covered, wanted);
        }
        project_free(loaded);
    }
    assert_true(planned < wished * 3 / 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unused_points_are_bridged_only_where_that_is_cheaper),
        cmocka_unit_test(a_fixed_block_is_read_whole_and_once),
        cmocka_unit_test(check_warns_of_overload),
        cmocka_unit_test(every_plan_covers_its_points_and_keeps_to_the_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
