find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(ador_program ${sources})
target_link_libraries(ador_program PRIVATE ador_jobs ador_mpi CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_definitions(ador_program PRIVATE ADOR_VERSION="${PROJECT_VERSION}")
set_target_properties(ador_program PROPERTIES OUTPUT_NAME ador RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_custom_command(TARGET ador_program POST_BUILD WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
                   COMMAND ador_program --generate man > ador.1
                   COMMAND ador_program --generate bash > ador.bash
                   BYPRODUCTS ${PROJECT_BINARY_DIR}/ador.1 ${PROJECT_BINARY_DIR}/ador.bash)
