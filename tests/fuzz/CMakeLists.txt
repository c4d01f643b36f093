# One fuzzer, from NAME.cpp. The release build only compiles it, so that it stays in step with
# the code and the linter knows its flags.
function(hookspool_fuzzer name)
  if(HOOKSPOOL_FUZZ)
    add_executable(fuzz_${name} ${name}.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT ${name}.cpp)
    target_compile_options(fuzz_${name} PRIVATE -U_FORTIFY_SOURCE -O0)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
endfunction()

hookspool_fuzzer(submissions hookspool_intake nlohmann_json::nlohmann_json)
hookspool_fuzzer(encodings hookspool_intake ZLIB::ZLIB)
hookspool_fuzzer(urls hookspool_core)
hookspool_fuzzer(dates hookspool_core ${CCTZ_LIBRARY})
hookspool_fuzzer(profiles hookspool_profile)
