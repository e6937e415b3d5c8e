find_package(OpenCV 4.6 REQUIRED COMPONENTS core imgproc)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS ador/core/*.cpp ador/diffusion/*.cpp ador/image/*.cpp ador/flow/*.cpp)
include(embed.cmake)
ador_embed_bytes(${CMAKE_CURRENT_BINARY_DIR}/fitted.cpp ${CMAKE_CURRENT_SOURCE_DIR}/ador/image/fitted/grey.bin
                 ${CMAKE_CURRENT_SOURCE_DIR}/ador/image/fitted/colour.bin)
add_library(ador ${sources} ${CMAKE_CURRENT_BINARY_DIR}/fitted.cpp)
add_library(ador::ador ALIAS ador)
target_include_directories(ador PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(ador PUBLIC cxx_std_20)
target_link_libraries(ador PUBLIC opencv_core PRIVATE opencv_imgproc Eigen3::Eigen hwy::hwy)
# The first two would add build time and nothing else. The others' vectors cannot go in arrays.
target_compile_definitions(ador PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# Highway compiles a SIMD file by including it once for each target, so it must stand alone.
foreach(source IN LISTS sources)
  file(STRINGS ${source} simd REGEX "foreach_target")
  if(simd)
    set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    # Checking the scope and address of each inlined vector would make these take many minutes to
    # build. Every access to memory is still checked.
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_OPTIONS
      "$<$<CONFIG:Sanitize>:-fno-sanitize-address-use-after-scope;-fno-sanitize=null,alignment,object-size,pointer-overflow>")
  endif()
endforeach()
# GCC interleaves the four faces' independent chains only when asked to.
set_property(SOURCE ador/diffusion/faces.cpp APPEND PROPERTY
             COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fschedule-insns>)

if(NOT ADOR_PROGRAM)
  return()
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(vips REQUIRED IMPORTED_TARGET GLOBAL vips-cpp>=8.14)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(TIFF 4.5 REQUIRED)
find_package(fmt REQUIRED)
find_package(muparser REQUIRED)
find_package(tomlplusplus REQUIRED)

file(GLOB embedded CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/cases/*.toml ador/report/page/*)
ador_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp ${embedded})

file(GLOB sources CONFIGURE_DEPENDS ador/io/*.cpp ador/report/*.cpp)
add_library(ador_files STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
target_link_libraries(ador_files
  PUBLIC ador::ador fmt::fmt opencv_imgproc
  PRIVATE PkgConfig::vips TIFF::TIFF HDF5::HDF5 muparser::muparser tomlplusplus::tomlplusplus)
