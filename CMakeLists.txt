cmake_minimum_required(VERSION 3.18...3.31)
project(fslp LANGUAGES CXX)
if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR " fslp needs clang-cl, not MSVC: set CXX=clang-cl and CMAKE_GENERATOR=Ninja")
endif()
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET VERSION_LESS 13.3)
  set(CMAKE_OSX_DEPLOYMENT_TARGET 13.3)  # for std::to_chars on a double
endif()

option(FSLP_WERROR "Treat compiler warnings as errors" OFF)
option(FSLP_IN_PLACE "Write the library into src/fslp/native" OFF)
option(FSLP_FUZZ "Build the targets in fuzz/, and no library; needs clang" OFF)
set(FSLP_SANITIZE "" CACHE STRING "Build with these sanitizers, as -fsanitize takes them")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # we have none, and clang would need another program for it
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Threads REQUIRED)

if(FSLP_FUZZ)
  set(FSLP_SANITIZE address,undefined)
endif()
if(FSLP_SANITIZE)
  add_compile_options(-O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS
                      -fsanitize=${FSLP_SANITIZE} -fno-sanitize-recover=all)
  # Clang 14 cannot compile coroutines with this one check.
  add_compile_options($<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=function>)
  add_link_options(-fsanitize=${FSLP_SANITIZE})
endif()

# The kernels know no Python. Each folder is compiled as one unit, because most of the time for a
# single file would go into the standard library's headers and templates.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS src/native/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "/src/native/bindings/")
add_library(kernels STATIC ${kernel_sources})
set_target_properties(kernels PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source ${kernel_sources})
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR}/src/native ${source})
  string(REGEX MATCH "^[^/]+" folder ${path})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# GCC takes a file that a unit includes for a header, and warns of its anonymous namespace.
target_compile_options(kernels PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT FSLP_SANITIZE)
  target_precompile_headers(kernels PRIVATE <algorithm> <deque> <functional> <future> <map> <memory>
                            <numeric> <optional> <set> <span> <string> <vector>)
endif()
target_include_directories(kernels PUBLIC src/native)
target_link_libraries(kernels PUBLIC Threads::Threads)
if(MSVC)  # clang-cl, for which -Wall means every warning that it has
  target_compile_options(kernels PUBLIC /W4 /utf-8 -D_CRT_SECURE_NO_WARNINGS)
else()
  target_compile_options(kernels PUBLIC -Wall -Wextra -Wshadow)
endif()
target_compile_options(kernels PUBLIC $<$<BOOL:${FSLP_WERROR}>:-Werror>)
# GCC 12 sees overlapping copies in std::string that are not there (its bug 105329).
target_compile_options(kernels PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# Loops over nodes join conditions with & on purpose, to have no branch.
target_compile_options(kernels PUBLIC
                       $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)

if(FSLP_FUZZ)
  target_compile_options(kernels PUBLIC -fsanitize=fuzzer-no-link)
  file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cpp)
  foreach(source ${fuzz_sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(fuzz-${name} ${source})
    target_link_libraries(fuzz-${name} PRIVATE kernels ${CMAKE_DL_LIBS} -fsanitize=fuzzer)
  endforeach()
  return()
endif()

if(NOT TARGET Python::Module)  # scripts/cross.cmake brings its own
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
               ${SKBUILD_SABI_COMPONENT})
endif()
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# glibc ends a thread with the unwinder in libgcc_s (see bindings/gil.hpp). libc++ brings another,
# and a mix of the two crashes, so libgcc_s must come first among the libraries that ours needs.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang"
   AND "gcc_s" IN_LIST CMAKE_CXX_IMPLICIT_LINK_LIBRARIES)
  set(unwinder gcc_s)
endif()

# Each file in bindings/ defines one module of fslp.native, and one library holds them all (see
# src/fslp/native/__init__.py). nanobind uses the stable ABI only for wheels of Python 3.12 and later.
file(GLOB binding_sources CONFIGURE_DEPENDS src/native/bindings/*.cpp)
nanobind_add_module(library STABLE_ABI NB_STATIC NB_SUPPRESS_WARNINGS NOMINSIZE NB_DOMAIN fslp
                    ${binding_sources})
target_link_libraries(library PRIVATE kernels ${unwinder})
foreach(glue library nanobind-static nanobind-static-abi3)
  if(TARGET ${glue})
    set_target_properties(${glue} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_compile_options(${glue} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
endforeach()
if(FSLP_IN_PLACE)
  set_target_properties(library PROPERTIES
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/src/fslp/native)
endif()
install(TARGETS library LIBRARY DESTINATION fslp/native)
