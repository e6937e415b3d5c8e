find_package(benchmark REQUIRED)
find_package(hwy REQUIRED)

add_executable(ador-bench machine.cpp kernels.cpp)
target_include_directories(ador-bench PRIVATE .)
target_link_libraries(ador-bench PRIVATE ador::ador hwy::hwy benchmark::benchmark_main)
target_compile_definitions(ador-bench PRIVATE ${ador_simd_targets})
set_target_properties(ador-bench PROPERTIES UNITY_BUILD OFF RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
