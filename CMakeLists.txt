cmake_minimum_required(VERSION 3.22)
project(bustap VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Passive RS485 sniffer and traffic analyzer")

option(BUSTAP_PROGRAMS "Build the programs, and not only the dissector library" ON)
option(BUSTAP_TESTS "Build the tests" ON)
option(BUSTAP_WERROR "Treat warnings as errors" OFF)
set(BUSTAP_SANITIZERS "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Generate.cmake)
include(cmake/Layers.cmake)

add_subdirectory(base)
add_subdirectory(yaml)
add_subdirectory(dissectors)
include(cmake/Library.cmake)

if(BUSTAP_PROGRAMS)
  add_subdirectory(analysis)
  add_subdirectory(capture)
  add_subdirectory(tools)
  add_subdirectory(wireshark-plugin)
  add_subdirectory(packaging)
endif()

if(BUSTAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
