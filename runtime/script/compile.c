#include "runtime/base/embedded.h"
#include "runtime/base/text.h"
#include "runtime/script/interior.h"
#include "runtime/script/lexical.h"

#include <stdlib.h>
#include <string.h>

static const char *next_piece(lua_State *lua, void *context, size_t *length) {
    (void)lua;
    const char ***cursor = context;
    while (**cursor && !***cursor)
        ++*cursor;
    *length = **cursor ? strlen(**cursor) : 0;
    return **cursor ? *(*cursor)++ : NULL;
}

/* Outside strings and comments nothing but ASCII can be right, and a string left open may end in a curly quote. */
static const char *find_stranger(const char *text, int error_line, bool open_string) {
    const char *line = lexical_line(text, error_line), *end = lexical_line(line, 2);
    for (const char *at = text; at < end; at = lexical_skip(at))
        if (*at & 0x80)
            return at;
    for (const char *at = end - 1; open_string && at >= line; at--) {
        uint32_t code = 0;
        char ascii = 0;
        if (text_next(at, &code) > 1 && text_lookalike(code, &ascii) && strchr("\"'", ascii))
            return at;
    }
    return NULL;
}

/* What the line would mean in Structured Text or C, or NULL. */
static const char *find_foreign_habit(const char *text, int error_line) {
    static const char *const habits[][2] = {{"!=", "write ~= for !="},
                                            {"<>", "write ~= for <>"},
                                            {"&&", "write `and` for &&"},
                                            {"||", "write `or` for ||"},
                                            {"!", "write `not` for !"},
                                            {":=", "write = for :="},
                                            {"+=", "write x = x + 1"},
                                            {"-=", "write x = x - 1"},
                                            {"(*", "a comment starts with --"},
                                            {"/*", "a comment starts with --"},
                                            {"AND ", "write `and` in small letters"},
                                            {"OR ", "write `or` in small letters"},
                                            {"NOT ", "write `not` in small letters"},
                                            {"IF ", "write `if` in small letters"}};
    const char *line = lexical_line(text, error_line), *end = lexical_line(line, 2);
    for (const char *at = lexical_skip_blanks(text); at < end; at = lexical_next_token(at))
        for (size_t i = 0; at >= line && i < COUNT_OF(habits); i++)
            if (strncmp(at, habits[i][0], strlen(habits[i][0])) == 0)
                return habits[i][1];
    return NULL;
}

static void explain_syntax_error(lua_State *lua, const source *file) {
    const char *message = lua_tostring(lua, -1), *line = strstr(message, ".lua:");
    int number = line ? (int)strtol(line + 5, NULL, 10) : 0;
    const char *stranger = line ? find_stranger(file->text, number, strstr(message, "unfinished string")) : NULL;
    if (!stranger) {
        const char *habit = strstr(message, "near '//'") ? "a comment starts with --"
                            : line                       ? find_foreign_habit(file->text, number)
                                                         : NULL;
        if (habit)
            lua_pushfstring(lua, "%s: in Lua, %s", message, habit);
        return;
    }
    uint32_t code = 0;
    char ascii = 0;
    text_next(stranger, &code);
    const char *what = text_lookalike(code, &ascii);
    lua_pushfstring(lua, "%s:%d: \"%U\" is ", file->name, lexical_line_of(file->text, stranger), (long)code);
    if (!what)
        lua_pushliteral(lua, "not ASCII: other letters may stand only in quoted text and in comments");
    else if (ascii == ' ')
        lua_pushfstring(lua, "%s: type a plain space instead", what);
    else
        lua_pushfstring(lua, "%s: type a plain %c instead", what, ascii);
    lua_concat(lua, 2);
}

void sandbox_compile(lua_State *lua, const source *file) {
    const char *text = file->text[0] == '#' ? file->text + strcspn(file->text, "\n") : file->text;
    const char *pieces[] = {sandbox_of(lua)->locals, text, NULL}, **cursor = pieces;
    int status = lua_load(lua, next_piece, &cursor, lua_pushfstring(lua, "@%s", file->name), "t");
    if (status == LUA_ERRSYNTAX)
        explain_syntax_error(lua, file);
    if (status != LUA_OK)
        lua_error(lua);
    lua_remove(lua, -2);
}

void sandbox_run_embedded(lua_State *lua, const char *path, int arguments, int results) {
    const embedded_file *file = embedded_find(path);
    if (!file) {
        luaL_error(lua, "%s is not built in", path);
        return;
    }
    if (luaL_loadbufferx(lua, file->bytes, file->length, "=" EMBEDDED_CHUNK, "t") != LUA_OK)
        lua_error(lua);
    lua_insert(lua, -1 - arguments);
    lua_call(lua, arguments, results);
}
