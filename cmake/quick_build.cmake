# What keeps the build quick.

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # g++ starts to collect its own garbage at 128 MB. It is up to a tenth faster when it may first use
  # 1 GB, which needs that much memory to spare for each core.
  cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
  cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
  math(EXPR megabytes_per_core "${megabytes} / ${cores}")
  if(megabytes_per_core GREATER 3000)
    add_compile_options(--param=ggc-min-heapsize=1000000)
  endif()

  # These optimizations take a fifth of the time to compile sanitized code, which has many pointers
  # and long functions. No sanitizer's check depends on them.
  if(HOOKSPOOL_SANITIZE)
    add_compile_options(-fno-tree-pta -fno-ipa-modref -fno-dse -fno-tree-dse
                        -fno-inline-functions-called-once)
  endif()

  # gold links sanitized code in half the time. But it puts the constants beside the code, and
  # ThreadSanitizer then crashes in a test that limits the size of files.
  if(HOOKSPOOL_SANITIZE MATCHES address)
    include(CheckLinkerFlag)
    check_linker_flag(CXX -fuse-ld=gold has_gold)
    if(has_gold)
      add_link_options(-fuse-ld=gold)
    endif()
  endif()
endif()

if(HOOKSPOOL_LLVM_HEADERS)
  add_library(tidy_plugin MODULE ${CMAKE_CURRENT_LIST_DIR}/tidy_plugin.cpp)
  target_include_directories(tidy_plugin SYSTEM PRIVATE ${HOOKSPOOL_LLVM_HEADERS})
  # The plugin becomes a part of clang-tidy. So it shares its symbols, and is not instrumented or
  # linked as our programs are.
  target_compile_options(tidy_plugin PRIVATE -fno-sanitize=all)
  set_target_properties(tidy_plugin PROPERTIES CXX_VISIBILITY_PRESET default LINK_OPTIONS "")
endif()

# Compiles the files of each of a target's folders as one unit. Most of the time that a small file
# takes goes into headers and templates that its neighbours need as well, and a unit pays for them once.
#
# A sanitized build makes one unit of the whole target. It is slower to compile and is seldom made for
# one change, so it gains more from sharing than from small units.
#
# The price is that the files of one part share their unnamed namespace, so they cannot each have a
# function or constant of the same name. A file must still include all that it needs: clang-tidy reads
# each one alone.
function(hookspool_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    if(HOOKSPOOL_SANITIZE)
      set(group all)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Makes the target `name`, which precompiles a header of this folder. A target that is given to
# `hookspool_use_precompiled` must be compiled with the same options as this one.
function(hookspool_precompile name header)
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "")
  add_library(${name} OBJECT ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  # It is found through the include path, so that ccache sees no path of this checkout in it.
  target_include_directories(${name} PUBLIC ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  target_precompile_headers(${name} PRIVATE <${header}>)
  target_link_libraries(${name} PUBLIC fmt::fmt tl::expected)
endfunction()

function(hookspool_use_precompiled target name)
  target_precompile_headers(${target} REUSE_FROM ${name})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
endfunction()
