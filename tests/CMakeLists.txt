find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(TIFF REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/compatibility/")  # built against the installed package
add_executable(ador_tests ${sources})
target_include_directories(ador_tests PRIVATE .)
target_link_libraries(ador_tests PRIVATE ador_jobs PkgConfig::vips TIFF::TIFF HDF5::HDF5 hwy::hwy Eigen3::Eigen
                      nlohmann_json::nlohmann_json rapidcheck GTest::gmock_main)
target_compile_definitions(ador_tests PRIVATE ADOR_PROGRAM="$<TARGET_FILE:ador_program>"
                           ADOR_SOURCE_DIR="${PROJECT_SOURCE_DIR}" $<$<TARGET_EXISTS:MPI::MPI_C>:ADOR_MPI>)
# The work is in the library; optimising the tests would only slow their build.
target_compile_options(ador_tests PRIVATE -O0)
set_target_properties(ador_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
add_dependencies(ador_tests ador_program)

gtest_discover_tests(ador_tests DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES PROPERTIES ENVIRONMENT RC_PARAMS=seed=1)
