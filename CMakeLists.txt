cmake_minimum_required(VERSION 3.18...3.31)
project(fslp LANGUAGES CXX)

option(FSLP_WERROR "Treat compiler warnings as errors" OFF)
option(FSLP_IN_PLACE "Write the extension modules into src/fslp/native" OFF)
option(FSLP_FUZZ "Build the targets in fuzz/, and no extension modules; needs clang" OFF)
option(FSLP_CORE_CHECKS "Build the programs in tests/native, and no extension modules" OFF)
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

# The kernels know no Python. Each file in bindings/ becomes one module of fslp.native, so that a
# command loads only the code that it runs.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS src/native/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "/src/native/bindings/")
add_library(kernels STATIC ${kernel_sources})
target_include_directories(kernels PUBLIC src/native)
target_link_libraries(kernels PUBLIC Threads::Threads)
target_compile_options(kernels PUBLIC -Wall -Wextra -Wshadow $<$<BOOL:${FSLP_WERROR}>:-Werror>)
# GCC 12 sees overlapping copies in std::string that are not there (its bug 105329).
target_compile_options(kernels PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# Loops over nodes join conditions with & on purpose, to have no branch.
target_compile_options(kernels PUBLIC
                       $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)

if(FSLP_FUZZ OR FSLP_CORE_CHECKS)
  target_compile_options(kernels PUBLIC $<$<BOOL:${FSLP_FUZZ}>:-fsanitize=fuzzer-no-link>)
  file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cpp)
  foreach(source ${fuzz_sources})
    get_filename_component(name ${source} NAME_WE)
    if(FSLP_FUZZ)
      add_executable(fuzz-${name} ${source})
      target_link_libraries(fuzz-${name} PRIVATE kernels ${CMAKE_DL_LIBS} -fsanitize=fuzzer)
    else()
      add_executable(replay-${name} ${source} tests/native/replay.cpp)
      target_link_libraries(replay-${name} PRIVATE kernels ${CMAKE_DL_LIBS})
    endif()
  endforeach()
  if(FSLP_CORE_CHECKS)
    add_executable(digests tests/native/digests.cpp)
    target_link_libraries(digests PRIVATE kernels)
  endif()
  return()
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
             ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# glibc ends a thread with the unwinder in libgcc_s (see bindings/gil.hpp). libc++ brings another,
# and a mix of the two crashes, so libgcc_s must come first among a module's libraries.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang"
   AND "gcc_s" IN_LIST CMAKE_CXX_IMPLICIT_LINK_LIBRARIES)
  set(unwinder gcc_s)
endif()

file(GLOB binding_sources CONFIGURE_DEPENDS src/native/bindings/*.cpp)
foreach(source ${binding_sources})
  get_filename_component(module ${source} NAME_WE)
  # nanobind uses the stable ABI only for wheels of Python 3.12 and later.
  nanobind_add_module(${module} STABLE_ABI NB_STATIC NB_SUPPRESS_WARNINGS NOMINSIZE NB_DOMAIN fslp
                      ${source})
  target_link_libraries(${module} PRIVATE kernels ${unwinder})
  if(FSLP_IN_PLACE)
    set_target_properties(${module} PROPERTIES
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/src/fslp/native)
  endif()
  install(TARGETS ${module} LIBRARY DESTINATION fslp/native)
endforeach()
