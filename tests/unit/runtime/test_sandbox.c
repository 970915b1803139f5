#include "runtime/script/sandbox.h"
#include "tests/unit/support.h"

static int run_file(lua_State *lua) {
    sandbox_compile(lua, lua_touserdata(lua, 1));
    lua_call(lua, 0, 0);
    return 0;
}

/* Runs the code, and requires an error that contains `expected`, or none for NULL. */
static void assert_runs(const char *code, nanoseconds limit, const char *expected) {
    sources *files = sources_new(NULL);
    sandbox *box = sandbox_new(8 << 20, files, NULL);
    sources_add(files, "lib/twice.lua", "loads = (rawget(_G, 'loads') or 0) + 1 return 2");
    sources_add(files, "circle.lua", "require 'circle'");
    bool done = sandbox_call_within(box, run_file, (void *)sources_add(files, "code.lua", code), limit);
    if (expected) {
        assert_false(done);
        assert_contains(sandbox_error(box), expected);
    } else if (!done) {
        fail_msg("%s", sandbox_error(box));
    }
    sandbox_free(box);
    sources_free(files);
}

static void every_runaway_is_stopped_at_its_line(void **state) {
    static const char *const runaways[] = {
        "\nwhile true do end",
        "\nwhile true do pcall(function() while true do end end) end",
        "\nxpcall(error, function() while true do end end)",
        "\nlocal function again() return again() end again()",
        "\nlocal _ = ('a'):rep(200):find(('a-'):rep(12) .. 'b')",
        "\nlocal _ = (''):rep(math.maxinteger)",
        "\ntable.move({}, 1, math.maxinteger - 1, 2)",
        "\ncoroutine.wrap(function() while true do end end)()",
        "\nlocal _ <close> = setmetatable({}, { __close = function() while true do end end })",
        "\nlocal t = { 1, 2 } table.sort(t, function() while true do end end)",
    };
    for (size_t i = 0; i < COUNT_OF(runaways); i++)
        assert_runs(runaways[i], 200 * MILLISECOND, "code.lua:2: it ran for more than 200ms");
}

static void an_exhausted_heap_fails_even_if_it_is_caught(void **state) {
    assert_runs("local t = {} while true do t[#t + 1] = {} end", MINUTE, "out of memory");
    assert_runs("pcall(string.rep, 'x', 1 << 24)", MINUTE, "out of memory");
    assert_runs("local function deep() return 1 + deep() end deep()", MINUTE, "endless recursion");
    assert_runs("local t = setmetatable({}, { __index = function(t, k) return t[k] end }) return t.x", MINUTE,
                "stack overflow");
}

static void garbage_far_beyond_the_heap_is_no_exhaustion(void **state) {
    assert_runs("local kept = {} for i = 1, 40000 do kept[i] = { i } end "
                "for i = 1, 3000 do local _ = ('x'):rep(50000) .. i end",
                MINUTE, NULL);
}

static void there_is_no_way_out(void **state) {
    assert_runs(
        "for _, name in ipairs { 'io', 'os', 'debug', 'package', 'load', 'loadfile', 'dofile', 'collectgarbage' } do "
        "assert(rawget(_G, name) == nil) end assert(string.dump == nil and ('').dump == nil)",
        MINUTE, NULL);
    assert_runs("os.execute 'true'", MINUTE, "that part of Lua is not available");
    assert_runs("setmetatable({}, { __gc = function() while true do end end })", MINUTE, "__gc is not allowed");
    assert_runs("setmetatable({}, { __mode = 'k' })", MINUTE, "__mode is not allowed");
}

static void a_habit_from_another_language_is_named(void **state) {
    assert_runs("local a = '&&'\nlocal b = a != 1", SECOND, "code.lua:2: unexpected symbol near '!': in Lua, write ~=");
    assert_runs("local a, b; a := b", SECOND, "in Lua, write = for :=");
    assert_runs("local a = 1 // 2\nif a AND a then end", SECOND, "write `and` in small letters");
    assert_runs("// pumps", SECOND, "a comment starts with --");
    assert_runs("error(false)", SECOND, "code.lua:1: false");
}

static void a_module_loads_once(void **state) {
    assert_runs("assert(require 'lib.twice' + require 'lib.twice' == 4 and loads == 1)", MINUTE, NULL);
    assert_runs("require 'circle'", MINUTE, "circle of requires");
}

static void keys_come_in_one_order(void **state) {
    assert_runs("local old, new = {}, {} "
                "local t = { [new] = 'i', b = 'e', [true] = 'g', [10] = 'c', [old] = 'h', [-1] = 'a', ab = 'd', [2.5] "
                "= 'b', [false] = 'f' } "
                "local a, b = '', '' for _, v in pairs(t) do a = a .. v end for _, v in next, t do b = b .. v end "
                "assert(a == 'abcdefghi' and b == a, a .. b) "
                "for k in pairs(t) do t[k], t.b = nil, nil assert(k ~= 'b') end assert(next(t) == nil)",
                MINUTE, NULL);
}

static void sorting_is_stable_and_survives_a_wrong_comparison(void **state) {
    assert_runs(
        "local t = {} for i = 1, 1000 do t[i] = { key = i * 7919 % 10, at = i } end "
        "table.sort(t, function(a, b) return a.key < b.key end) "
        "for i = 2, #t do assert(t[i - 1].key < t[i].key or (t[i - 1].key == t[i].key and t[i - 1].at < t[i].at)) end "
        "table.sort(t, function() return true end) assert(#t == 1000) "
        "local words = { 'b', 'c', 'a' } table.sort(words) assert(table.concat(words) == 'abc')",
        MINUTE, NULL);
}

static void random_numbers_and_texts_hold_no_address_or_time(void **state) {
    assert_runs("local first = math.random(0) math.randomseed(0) assert(math.random(0) == first) "
                "math.randomseed() assert(math.random(0) == first) "
                "local t = {} assert(tostring(t):find '^table: #%d+$' and ('%s'):format(t) == tostring(t)) "
                "assert(('%5.1f%% %s'):format(1, 'p') == '  1.0% p' and not pcall(string.format, '%p', t))",
                MINUTE, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_runaway_is_stopped_at_its_line),
        cmocka_unit_test(an_exhausted_heap_fails_even_if_it_is_caught),
        cmocka_unit_test(garbage_far_beyond_the_heap_is_no_exhaustion),
        cmocka_unit_test(there_is_no_way_out),
        cmocka_unit_test(a_habit_from_another_language_is_named),
        cmocka_unit_test(a_module_loads_once),
        cmocka_unit_test(keys_come_in_one_order),
        cmocka_unit_test(sorting_is_stable_and_survives_a_wrong_comparison),
        cmocka_unit_test(random_numbers_and_texts_hold_no_address_or_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
