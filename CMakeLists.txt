cmake_minimum_required(VERSION 3.22)
project(linkspice VERSION 0.4.1 DESCRIPTION "PLL and serial-link models and measurements for ngspice" LANGUAGES CXX)

option(LINKSPICE_TESTS "Build the tests" ON)
option(LINKSPICE_PYTHON "Build the Python module if Python and pybind11 are found" ON)
option(LINKSPICE_BENCH "Build the benchmarks with everything else" OFF)
option(LINKSPICE_WERROR "Treat warnings as errors" OFF)

include(cmake/settings.cmake)
include(cmake/dependencies.cmake)
include(cmake/folder.cmake)

foreach(folder core models plugin analysis formats sim report measure design study characterize tooling cli)
    add_subdirectory(${folder})
endforeach()
unset(LINKSPICE_PYTHON_EXECUTABLE CACHE)
if(LINKSPICE_PYTHON)
    add_subdirectory(python)
endif()

include(cmake/install.cmake)
include(cmake/package.cmake)

if(LINKSPICE_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(bench)
    include(cmake/install_tests.cmake)
endif()
