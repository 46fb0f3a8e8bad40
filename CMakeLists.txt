# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-jscc VERSION 0.2.0 LANGUAGES CXX C)

option(ENABLE_PYTHON "Build the Python module, the command and the Companion blocks" ON)
option(ENABLE_TESTING "Build the tests" OFF)
option(ENABLE_BENCHMARKS "Build the benchmarks too; they need ENABLE_TESTING" OFF)
option(ENABLE_FUZZING "Build the libFuzzer targets; see ./run fuzz" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

if(ENABLE_PYTHON)
    include(JsccFindPython) # Before GNU Radio, which would take any Python it is given.
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft filter)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy 1.0.3 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(divsufsort IMPORTED_TARGET libdivsufsort) # The BWT is slower without it.
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra)
if(ENABLE_TESTING)
    enable_testing()
endif()

add_subdirectory(lib)
if(ENABLE_PYTHON)
    add_subdirectory(python/jscc)
    add_subdirectory(grc)
endif()
include(JsccInstall)
