cmake_minimum_required(VERSION 3.25)
project(compatibility CXX)

# The target must bring C++20 and OpenCV's core with it.
find_package(ador 0.1.0 REQUIRED)
add_executable(program program.cpp headers.cpp)
target_link_libraries(program PRIVATE ador::ador)
