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
