# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(consumer CXX C)
find_package(Gnuradio REQUIRED COMPONENTS blocks)
find_package(gnuradio-jscc REQUIRED)
add_executable(consumer ${PROGRAM})
target_link_libraries(consumer gnuradio::gnuradio-jscc gnuradio::gnuradio-blocks)
