cmake_minimum_required(VERSION 3.25)
project(ador VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Edge-controlled diffusion for images and shock-capturing flows")

option(ADOR_PROGRAM "Build the ador program, which needs libvips, HDF5 and more" ${PROJECT_IS_TOP_LEVEL})
option(ADOR_TESTS "Build the tests" OFF)
option(ADOR_BENCHMARKS "Build the benchmarks" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

# Multiply-adds are fused only where the code says so, which keeps results reproducible.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off)

add_subdirectory(lib)
if(ADOR_PROGRAM)
  add_subdirectory(tools)
endif()
if(ADOR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ADOR_BENCHMARKS)
  add_subdirectory(bench)
endif()
