# What keeps the build quick.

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
