# Declares a part from the sources in its folder. USES names other parts; LIBRARIES stay private.
# A part can use only those declared before it, and sees only the headers of those that it uses:
# its include path is a folder that holds one link, to its own folder of include/hookspool.
function(hookspool_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "PRECOMPILED" "USES;LIBRARIES")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(hookspool_${name} STATIC ${sources})

  set(headers ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${headers}/hookspool)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/hookspool/${name} ${headers}/hookspool/${name}
       SYMBOLIC)
  target_include_directories(hookspool_${name} PUBLIC ${headers} PRIVATE ${name})

  foreach(part IN LISTS arg_USES)
    if(NOT TARGET hookspool_${part})
      message(FATAL_ERROR "The part ${name} may not use ${part}, which is declared after it.")
    endif()
    target_link_libraries(hookspool_${name} PUBLIC hookspool_${part})
  endforeach()
  target_link_libraries(hookspool_${name} PRIVATE fmt::fmt ${arg_LIBRARIES})
  hookspool_compile_by_folder(hookspool_${name})
  if(NOT arg_PRECOMPILED)
    set(arg_PRECOMPILED usual_headers)
  endif()
  hookspool_use_precompiled(hookspool_${name} ${arg_PRECOMPILED})
endfunction()

# Compiles the files that match some patterns into a part, as
# `std::span<const EmbeddedFile> function()`. A file is known there by its name, without its folder.
function(hookspool_embed part function)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${ARGN})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(entries "")
  set(names "")
  foreach(path IN LISTS files)
    cmake_path(GET path FILENAME name)
    if(name IN_LIST names)
      message(FATAL_ERROR "${function} would have two files named ${name}. Rename ${path}.")
    endif()
    list(APPEND names ${name})
    file(READ ${path} text)
    string(APPEND entries "      {\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  configure_file(embedded_files.cpp.in ${function}.cpp @ONLY)
  target_sources(hookspool_${part} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
endfunction()

hookspool_precompile(usual_headers usual_headers.hpp)

hookspool_part(core LIBRARIES nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::idn2
                              tomlplusplus::tomlplusplus)
target_link_libraries(hookspool_core PUBLIC tl::expected)
set_property(SOURCE core/version.cpp PROPERTY COMPILE_DEFINITIONS HOOKSPOOL_VERSION="${PROJECT_VERSION}")

hookspool_part(intake USES core LIBRARIES ZLIB::ZLIB)

hookspool_part(profile USES core)
hookspool_embed(profile builtin_profile_files ${PROJECT_SOURCE_DIR}/config/profiles/*.toml)

hookspool_part(schedule USES core)

hookspool_part(config USES core LIBRARIES ${CCTZ_LIBRARY})

hookspool_part(store USES intake LIBRARIES PkgConfig::pq PkgConfig::zstd SQLite::SQLite3
                                           Threads::Threads)
hookspool_embed(store sqlite_migration_files store/sqlite/migrations/*.sql)
hookspool_embed(store postgres_migration_files store/postgres/migrations/*.sql)
hookspool_embed(store postgres_routine_files store/postgres/routines/*.sql)

add_library(asio INTERFACE)
target_link_libraries(asio INTERFACE Boost::headers OpenSSL::SSL Threads::Threads)
target_compile_definitions(asio INTERFACE
  BOOST_ASIO_SEPARATE_COMPILATION BOOST_ASIO_NO_DEPRECATED
  # A request nests a few coroutines. Their frames are then reused, not allocated.
  BOOST_ASIO_RECYCLING_ALLOCATOR_CACHE_SIZE=8)
# g++ takes the operator new and delete of Asio's coroutine frames for a mismatch once it inlines one.
target_compile_options(asio INTERFACE -Wno-mismatched-new-delete)
hookspool_precompile(asio_headers asio_headers.hpp)
target_link_libraries(asio_headers PRIVATE asio)
hookspool_part(net USES core LIBRARIES asio PkgConfig::cares PRECOMPILED asio_headers)
target_link_libraries(hookspool_net PRIVATE PkgConfig::brotli PkgConfig::zstd ZLIB::ZLIB)

hookspool_part(dispatch USES intake profile schedule store net)

# It reads dialect files through config, which stays private so that api does not come to see it.
hookspool_part(outbox USES dispatch LIBRARIES hookspool_config Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(hookspool_outbox SYSTEM PRIVATE ${ODBC_HEADERS})
hookspool_embed(outbox builtin_dialect_files ${PROJECT_SOURCE_DIR}/config/dialects/*.toml)

hookspool_part(api USES outbox LIBRARIES PkgConfig::prometheus)
hookspool_embed(api console_files api/console/*.html api/console/*.css api/console/*.js api/console/*.svg)
hookspool_embed(api openapi_files api/openapi.json)

hookspool_part(svix USES api)

hookspool_part(daemon USES api svix config LIBRARIES PkgConfig::systemd Threads::Threads)

hookspool_part(cli USES daemon LIBRARIES CLI11::CLI11)

# No scenario puts these under load, and sanitized code takes long to optimize. The exception reads
# the command line, at every start.
if(HOOKSPOOL_SANITIZE)
  target_compile_options(hookspool_cli PRIVATE -O0)
  target_compile_options(hookspool_svix PRIVATE -O0)
  set_property(SOURCE cli/command_line.cpp PROPERTY COMPILE_OPTIONS -O1)
endif()

add_executable(hookspool cli/main.cpp)
target_link_libraries(hookspool PRIVATE hookspool_cli)

include(GNUInstallDirs)
install(TARGETS hookspool)
install(FILES ../config/alerts.yml ../config/hookspool.service ../config/hookspool.toml
        DESTINATION ${CMAKE_INSTALL_DATADIR}/hookspool)

# These are compiled alone. Each has a large library to itself, and seldom changes, so a change to a
# file beside it should not have to wait for it.
set_source_files_properties(cli/command_line.cpp core/text/toml.cpp net/libraries.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Asio's sources must be the first to include its headers.
set_source_files_properties(net/libraries.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
