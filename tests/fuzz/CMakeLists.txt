# One fuzzer, from NAME.cpp.
function(hookspool_fuzzer name)
  add_executable(fuzz_${name} ${name}.cpp)
  set_target_properties(fuzz_${name} PROPERTIES UNITY_BUILD OFF)
  hookspool_use_precompiled(fuzz_${name} usual_headers)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_${name} PRIVATE fmt::fmt ${ARGN})
endfunction()

hookspool_fuzzer(submissions hookspool_intake nlohmann_json::nlohmann_json)
hookspool_fuzzer(encodings hookspool_intake ZLIB::ZLIB)
hookspool_fuzzer(urls hookspool_core)
hookspool_fuzzer(dates hookspool_core ${CCTZ_LIBRARY})
hookspool_fuzzer(profiles hookspool_profile)
hookspool_fuzzer(templates hookspool_profile nlohmann_json::nlohmann_json)

# The reading of replies does no I/O, so it is built here without the rest of `net`, which is slow to
# compile. clang-tidy knows these files from there.
set(net ${PROJECT_SOURCE_DIR}/src/net)
set(reply_files decompression reply_head reply_reader reply_text)
list(TRANSFORM reply_files REPLACE .+ ${net}/client/\\0.cpp)
add_library(reply_reading STATIC ${reply_files})
set_target_properties(reply_reading PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(reply_reading PUBLIC ${net} ${PROJECT_BINARY_DIR}/include/net)
target_link_libraries(reply_reading PUBLIC hookspool_core Boost::headers
                      PRIVATE fmt::fmt PkgConfig::brotli PkgConfig::zstd ZLIB::ZLIB)
hookspool_fuzzer(replies reply_reading)
