add_executable(ador_probe probe.cpp)
target_link_libraries(ador_probe PRIVATE ador::ador Eigen3::Eigen)
set_target_properties(ador_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
