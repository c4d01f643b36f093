cmake_minimum_required(VERSION 3.25)
project(hookspool VERSION 0.1.0 DESCRIPTION "A webhook delivery daemon" LANGUAGES CXX)

option(HOOKSPOOL_TESTS "Build the tests" OFF)
option(HOOKSPOOL_FUZZ "Build the fuzzers, which need clang" OFF)
option(CMAKE_UNITY_BUILD "Compile the files of each folder together, which is several times as fast" ON)
set(HOOKSPOOL_LLVM_HEADERS "" CACHE PATH "The headers of LLVM and clang, to build the plugin for clang-tidy")
set(HOOKSPOOL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2")

# Designated initializers leave out members on purpose.
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wnon-virtual-dtor
                    -Wno-missing-field-initializers)
# g++ takes each file of a unit for a header, and warns of the types in its unnamed namespace.
add_compile_options($<$<AND:$<BOOL:${CMAKE_UNITY_BUILD}>,$<CXX_COMPILER_ID:GNU>>:-Wno-subobject-linkage>)
add_compile_options(-fPIE -fstack-protector-strong -ffunction-sections -fdata-sections)
# No path of the checkout goes into what is built.
add_compile_options(-ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
add_link_options(LINKER:--gc-sections,--as-needed,-z,relro,-z,now)
if(HOOKSPOOL_SANITIZE)
  # Every finding is fatal. For the vptr check that is left to halt_on_error, which one test must
  # turn off: the check needs a free descriptor, and reports a fault when there is none.
  add_compile_options(-fsanitize=${HOOKSPOOL_SANITIZE} -fno-sanitize-recover=all
                      -fsanitize-recover=vptr -fno-omit-frame-pointer -g1)
  # Without -O1, the sanitized daemon is too slow for the scenarios under load. g++ is prone to false
  # warnings in instrumented code, so warnings are left to the release build.
  add_compile_options(-O1 -w)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  # Such a program has so many pointers to relocate that it starts twice as fast at a fixed address.
  add_link_options(-fsanitize=${HOOKSPOOL_SANITIZE} -no-pie)
else()
  add_link_options(-pie)
endif()
if(HOOKSPOOL_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

find_package(Boost 1.81 CONFIG REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(SQLite3 3.37 REQUIRED)
find_package(Threads REQUIRED)
find_package(tl-expected REQUIRED)
find_package(tomlplusplus 3 REQUIRED)
find_package(ZLIB REQUIRED)
find_library(CCTZ_LIBRARY cctz REQUIRED)
# Only the headers: the library is loaded when the first ODBC outbox needs it.
find_path(ODBC_HEADERS sqlext.h REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(brotli REQUIRED IMPORTED_TARGET libbrotlidec)
pkg_check_modules(cares REQUIRED IMPORTED_TARGET libcares)
pkg_check_modules(idn2 REQUIRED IMPORTED_TARGET libidn2)
pkg_check_modules(pq REQUIRED IMPORTED_TARGET libpq>=14)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

include(cmake/quick_build.cmake)
add_subdirectory(src)

if(HOOKSPOOL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(HOOKSPOOL_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
