find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck REQUIRED)
find_program(NODE node REQUIRED)
include(GoogleTest)

# ThreadSanitizer has nothing to find in a test with one thread, so its build leaves those out.
if(HOOKSPOOL_SANITIZE STREQUAL thread)
  set(unit_files *threads_test.cpp)
  set(scenario_files backup crashes exceptions cluster network_threads outbox reload)
  list(TRANSFORM scenario_files REPLACE .+ e2e/*/\\0.test.js)
else()
  set(unit_files *.cpp)
  set(scenario_files e2e/*/*.test.js)
endif()

# Optimizing the tests themselves takes far longer than running them.
set(unoptimized -U_FORTIFY_SOURCE -O0)
if(HOOKSPOOL_SANITIZE MATCHES undefined)
  # These checks stand at every use of a reference, and make GoogleTest's macros take four times as
  # long to compile. They are left out of the tests' own code, and stay in the code under test.
  list(APPEND unoptimized -fno-sanitize=alignment,null,pointer-overflow,vptr)
endif()

hookspool_precompile(test_headers test_headers.hpp)
target_compile_options(test_headers PRIVATE ${unoptimized})
target_link_libraries(test_headers PRIVATE GTest::gmock)

# Makes a test of each case in a part's program that passes `filter`. It runs with `variable` set.
function(hookspool_discover part filter variable)
  gtest_discover_tests(${part}_tests DISCOVERY_MODE PRE_TEST TEST_FILTER ${filter}
                       WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                       PROPERTIES LABELS ${part} TIMEOUT 300 ENVIRONMENT ${variable}
                                  ENVIRONMENT_MODIFICATION UBSAN_OPTIONS=set:halt_on_error=1)
endfunction()

# One program for each part, from the files in its folder. More libraries may follow the name.
function(hookspool_tests part)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${part}/${unit_files})
  if(NOT sources)
    return()
  endif()
  add_executable(${part}_tests ${sources})
  set_target_properties(${part}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(${part}_tests PRIVATE .)
  target_compile_options(${part}_tests PRIVATE ${unoptimized})
  target_link_libraries(${part}_tests PRIVATE hookspool_${part} GTest::gmock_main fmt::fmt ${ARGN})
  hookspool_compile_by_folder(${part}_tests)
  hookspool_use_precompiled(${part}_tests test_headers)
  # A fixed seed, so that a property fails for everyone or for no one.
  hookspool_discover(${part} -From/DiskFaults.* "RC_PARAMS=seed=1 max_success=300")
  if(part STREQUAL store)
    # These spend most of their time in SQLite's own allocations. They take a third less if the freed
    # memory that AddressSanitizer watches fits into the processor's cache.
    hookspool_discover(${part} From/DiskFaults.* ASAN_OPTIONS=quarantine_size_mb=4)
  endif()
endfunction()

# Unlike the tests it is optimized, since every byte of a simulation goes through it.
add_library(fake_disk STATIC support/fake_disk.cpp support/fake_vfs.cpp)
target_include_directories(fake_disk PRIVATE .)
target_link_libraries(fake_disk PRIVATE hookspool_store fmt::fmt SQLite::SQLite3)
hookspool_compile_by_folder(fake_disk)
hookspool_use_precompiled(fake_disk usual_headers)

hookspool_tests(core rapidcheck nlohmann_json::nlohmann_json)
hookspool_tests(intake rapidcheck)
hookspool_tests(profile rapidcheck nlohmann_json::nlohmann_json)
hookspool_tests(schedule)
hookspool_tests(config)
hookspool_tests(store hookspool_config fake_disk PkgConfig::zstd SQLite::SQLite3)
hookspool_tests(net)
hookspool_tests(dispatch hookspool_config fake_disk)
hookspool_tests(outbox)
hookspool_tests(api)
hookspool_tests(daemon)

# The scenarios drive the built binary through real sockets. Each file runs once on each store, but
# for these, which name their stores, or are about SQLite's file or about no store.
set(of_one_store outbox_contract_libpq outbox_contract_mariadb outbox_contract_odbc_postgres outbox_dialects
                 outbox_mariadb outbox_mariadb_faults
                 accessibility customer_journey endpoint_form portal_frame secret_files
                 backup certificates chat_and_cloud_profiles check cloud_events cluster cluster_changes cluster_clocks
                 cluster_database cluster_failover cluster_faults cluster_fitness cluster_lanes
                 cluster_repeats database_setups database_urls demo durability guides like_curl links
                 migrate migration_progress moving_names outbox_row_security package reload reply_bodies
                 request_dialog start svix_import system_resolver systemd template_places upgrade)
# These start first, so that the run does not end with one of them waiting alone.
set(longest accessibility cluster cluster_faults console outbox outbox_faults overload package portal sockets)
# A sanitized daemon needs a whole core for the load of these, so fewer tests run beside them.
set(under_load cluster_faults overload)
# Reading the system's root certificates is half the work of a start, and no receiver of a test has a
# certificate from them. So only these, which are about TLS or about starting, are given the roots.
set(with_system_roots credentials demo listeners package proxy start systemd tls)

function(hookspool_scenarios file store suffix)
  cmake_path(GET file STEM name)
  cmake_path(GET file PARENT_PATH folder)
  cmake_path(GET folder FILENAME subject)
  set(test e2e.${name}${suffix})
  add_test(NAME ${test} COMMAND ${NODE} ${file})
  set_tests_properties(${test} PROPERTIES LABELS e2e/${subject} TIMEOUT 600
                       ENVIRONMENT "TESTED_BINARY=$<TARGET_FILE:hookspool>;TEST_STORE=${store}")
  if(name IN_LIST longest)
    set_property(TEST ${test} PROPERTY COST 1000)
  endif()
  if(HOOKSPOOL_SANITIZE AND name IN_LIST under_load)
    set_property(TEST ${test} PROPERTY PROCESSORS 2)
  endif()
  if(NOT name IN_LIST with_system_roots)
    set_property(TEST ${test} APPEND PROPERTY ENVIRONMENT SSL_CERT_FILE=/dev/null)
  endif()
endfunction()

file(GLOB scenarios CONFIGURE_DEPENDS ${scenario_files})
if(HOOKSPOOL_SANITIZE)
  # That scenario spends minutes in packing and examining a sanitized binary, which is never shipped.
  list(FILTER scenarios EXCLUDE REGEX "/package\\.test\\.js$")
  # These spend their time in the browser, and ask nothing of the daemon that other scenarios do not.
  set(about_pages accessibility endpoint_form event_types_page log_pages tenants_page)
  list(JOIN about_pages | about_pages)
  list(FILTER scenarios EXCLUDE REGEX "/(${about_pages})\\.test\\.js$")
endif()
foreach(scenario IN LISTS scenarios)
  cmake_path(GET scenario STEM name)
  hookspool_scenarios(${scenario} sqlite "")
  # The sanitizers see the PostgreSQL store in its contract suite and in the cluster's scenarios.
  if(NOT HOOKSPOOL_SANITIZE AND NOT name IN_LIST of_one_store)
    hookspool_scenarios(${scenario} postgres .postgres)
  endif()
endforeach()
