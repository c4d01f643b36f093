find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck REQUIRED)
find_program(NODE node REQUIRED)
include(GoogleTest)

# One program for each part, from the files in its folder. More libraries may follow the name.
function(hookspool_tests part)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${part}/*.cpp)
  add_executable(${part}_tests ${sources})
  set_target_properties(${part}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(${part}_tests PRIVATE .)
  # Optimizing the tests themselves takes far longer than running them.
  target_compile_options(${part}_tests PRIVATE -U_FORTIFY_SOURCE -O0)
  target_link_libraries(${part}_tests PRIVATE hookspool_${part} GTest::gmock_main fmt::fmt ${ARGN})
  # A fixed seed, so that a property fails for everyone or for no one.
  gtest_discover_tests(${part}_tests DISCOVERY_MODE PRE_TEST WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                       PROPERTIES TIMEOUT 120 ENVIRONMENT "RC_PARAMS=seed=1 max_success=300"
                                  ENVIRONMENT_MODIFICATION UBSAN_OPTIONS=set:halt_on_error=1)
endfunction()

# Unlike the tests it is optimized, since every byte of a simulation goes through it.
add_library(fake_disk STATIC support/fake_disk.cpp support/fake_vfs.cpp)
target_include_directories(fake_disk PRIVATE .)
target_link_libraries(fake_disk PRIVATE hookspool_store SQLite::SQLite3)

hookspool_tests(core rapidcheck nlohmann_json::nlohmann_json)
hookspool_tests(intake rapidcheck)
hookspool_tests(profile)
hookspool_tests(schedule)
hookspool_tests(config)
hookspool_tests(store hookspool_config fake_disk SQLite::SQLite3)
hookspool_tests(net)
hookspool_tests(dispatch hookspool_config fake_disk)
hookspool_tests(api)
hookspool_tests(cli)

# The built binary, through real sockets.
file(GLOB scenarios CONFIGURE_DEPENDS e2e/*.test.js)
foreach(scenario IN LISTS scenarios)
  cmake_path(GET scenario STEM name)
  add_test(NAME e2e.${name} COMMAND ${NODE} ${scenario})
  set_tests_properties(e2e.${name} PROPERTIES TIMEOUT 300
                       ENVIRONMENT "TESTED_BINARY=$<TARGET_FILE:hookspool>")
endforeach()
