cmake_minimum_required(VERSION 3.22)
project(apz VERSION 2.0.0 DESCRIPTION "A PLEX compiler and APZ emulator" LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(APZ_PROGRAM "Build and install the apz command, not just the library" ${PROJECT_IS_TOP_LEVEL})
option(APZ_TESTS "Build the tests and benchmarks" OFF)
option(APZ_GATEWAY "Build the SIP gateway sample, which needs Sofia-SIP" ${APZ_TESTS})
option(APZ_WERROR "Treat warnings as errors" OFF)
option(APZ_UNITY "Compile each folder as one unit" ON)
option(APZ_JIT "Build the native-code engine, if the host is x86-64 and has asmjit" ON)

find_package(fmt REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

include(GNUInstallDirs)
include(cmake/layer.cmake)

# The binary folders are renamed so that build/apz is free for the program.
foreach(layer support apz plex sdl loader runtime)
  add_subdirectory(${layer} layers/${layer})
endforeach()

if(APZ_PROGRAM)
  find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
  foreach(layer lab/measure lab/verify lab/debug cli)
    add_subdirectory(${layer} layers/${layer})
  endforeach()
  add_subdirectory(packaging)
endif()

if(APZ_GATEWAY)
  add_subdirectory(samples/sip-gateway layers/sip-gateway)
  apz_settings(sip-gateway)
  set_target_properties(sip-gateway PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

if(APZ_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
