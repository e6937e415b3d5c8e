find_package(benchmark REQUIRED)
find_package(OpenCV REQUIRED COMPONENTS core imgproc ximgproc photo)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(ador-bench ${sources})
target_link_libraries(ador-bench PRIVATE ador::ador opencv_imgproc opencv_ximgproc opencv_photo benchmark::benchmark_main)
set_target_properties(ador-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
