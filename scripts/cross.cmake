# The toolchain for scripts/cross_wheel.sh: zig's clang, and a Python that cannot run here.
# FSLP_CROSS is the folder in which that script has put both.
set(home $ENV{FSLP_CROSS})
set(CMAKE_CXX_COMPILER ${home}/c++)
set(CMAKE_AR ${home}/ar CACHE FILEPATH "")
set(CMAKE_RANLIB ${home}/ranlib CACHE FILEPATH "")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)

# What find_package(Python) would give, for the stable ABI.
set(Python_VERSION 3.12)
set(Python_INTERPRETER_ID Python)
file(GLOB Python_INCLUDE_DIRS ${home}/python/include/python3.12)
if(NOT TARGET Python::Module)
  add_executable(Python::Interpreter IMPORTED)
  add_library(Python::Module INTERFACE IMPORTED)
  add_library(Python::SABIModule INTERFACE IMPORTED)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Windows")
  set(Python_INCLUDE_DIRS ${home}/python/include)
  set(Python_SOSABI "")
  set_target_properties(Python::SABIModule PROPERTIES
                        INTERFACE_LINK_LIBRARIES ${home}/python/libs/python3.lib)
else()
  set(Python_SOSABI abi3)
  set(CMAKE_INSTALL_NAME_TOOL true)  # nothing is linked by a path
endif()
