cmake_minimum_required(VERSION 3.20)
project(takt VERSION 0.1.0 DESCRIPTION "A soft PLC: Modbus I/O, Lua logic and a web page" LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "The kind of build" FORCE)
endif()
set(TAKT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)
# Messages are cut to their buffers on purpose. Contraction would let a replay differ from machine to machine.
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wvla -Werror
                    $<$<C_COMPILER_ID:GNU>:-Wno-format-truncation> -ffp-contract=off -fno-plt)
# Binding at start keeps the dynamic linker off the scan threads.
add_link_options(-Wl,-z,now -Wl,-z,relro -Wl,--as-needed)
if(TAKT_SANITIZE)
  add_compile_options(-fsanitize=${TAKT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -UNDEBUG)
  # GCC finds conversions in its own instrumentation. The ordinary build checks ours.
  add_compile_options(-Wno-conversion -Wno-sign-conversion)
  add_link_options(-fsanitize=${TAKT_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(RUNTIME REQUIRED IMPORTED_TARGET lua5.4 libuv jansson sqlite3)
pkg_check_modules(IO REQUIRED IMPORTED_TARGET libmodbus libmosquitto)
pkg_check_modules(WEB REQUIRED IMPORTED_TARGET libmicrohttpd)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
include_directories(${PROJECT_SOURCE_DIR})

include(cmake/embed.cmake)
file(GLOB_RECURSE embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} lua/* web/page/*)
find_path(DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED DOC "The folder of dygraphs")
embed_files(${PROJECT_BINARY_DIR}/embedded_files.c ${embedded} web/api/openapi.json
            web/page/dygraph.js=${DYGRAPHS}/dygraph.min.js web/page/dygraph.css=${DYGRAPHS}/dygraph.min.css)

foreach(part runtime io web cli)
  file(GLOB_RECURSE ${part}_sources CONFIGURE_DEPENDS ${part}/*.c)
endforeach()

add_library(takt_parts STATIC ${runtime_sources} ${io_sources} ${web_sources} ${PROJECT_BINARY_DIR}/embedded_files.c)
target_link_libraries(takt_parts PUBLIC PkgConfig::RUNTIME PkgConfig::IO PkgConfig::WEB Threads::Threads m)

add_executable(takt ${cli_sources})
target_compile_definitions(takt PRIVATE TAKT_VERSION="${PROJECT_VERSION}")
target_link_libraries(takt PRIVATE takt_parts PkgConfig::SYSTEMD)
include(packaging/install.cmake)

enable_testing()
add_subdirectory(tests EXCLUDE_FROM_ALL)
