cmake_minimum_required(VERSION 3.25)
project(cubby VERSION 0.1.0 DESCRIPTION "A caching HTTP forward proxy" LANGUAGES CXX)

option(CUBBY_TESTS "Build the tests" OFF)
option(CUBBY_BENCHMARKS "Build the in-process benchmarks" OFF)
set(CUBBY_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(Toolchain)
include(Parts)

cubby_add_subdirectories(src)
include(Packaging)

if(CUBBY_TESTS)
  enable_testing()
  include(Tests)
  cubby_add_subdirectories(tests)
endif()
if(CUBBY_BENCHMARKS)
  cubby_add_subdirectories(bench)
endif()
