# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(consumer CXX C)
find_package(gnuradio-jscc REQUIRED)
add_executable(consumer consumer.cpp)
target_link_libraries(consumer gnuradio::gnuradio-jscc)
