# `cmake --build DIR --target unit_tests` builds a cmocka program from each unit/**/test_*.c. The other C files there
# support them.
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
  return()
endif()

file(GLOB_RECURSE support CONFIGURE_DEPENDS unit/*.c)
set(tests ${support})
list(FILTER tests INCLUDE REGEX "/test_[^/]*$")
list(FILTER support EXCLUDE REGEX "/test_[^/]*$")
add_library(unit_support STATIC ${support})
target_link_libraries(unit_support PUBLIC takt_parts PkgConfig::CMOCKA)
target_compile_options(unit_support PUBLIC -Wno-unused-parameter) # cmocka's `state`

add_custom_target(unit_tests)
foreach(file IN LISTS tests)
  get_filename_component(name ${file} NAME_WE)
  add_executable(${name} ${file})
  target_link_libraries(${name} PRIVATE unit_support)
  add_dependencies(unit_tests ${name})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endforeach()

# libFuzzer's targets need Clang; see scripts/fuzz.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/fuzz_*.c)
add_custom_target(fuzzers)
foreach(file IN LISTS fuzzers)
  get_filename_component(name ${file} NAME_WE)
  add_executable(${name} ${file})
  target_link_libraries(${name} PRIVATE takt_parts)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  target_compile_definitions(${name} PRIVATE FORMATS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/formats")
  add_dependencies(fuzzers ${name})
endforeach()

add_executable(yardstick bench/yardstick.c)
target_link_libraries(yardstick PRIVATE takt_parts)
