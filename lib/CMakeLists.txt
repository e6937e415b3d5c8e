find_package(OpenCV 4.6 REQUIRED COMPONENTS core imgproc)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS ador/core/*.cpp ador/diffusion/*.cpp ador/image/*.cpp ador/flow/*.cpp)
include(embed.cmake)
ador_embed_bytes(${CMAKE_CURRENT_BINARY_DIR}/fitted.cpp ${CMAKE_CURRENT_SOURCE_DIR}/ador/image/fitted/grey.bin
                 ${CMAKE_CURRENT_SOURCE_DIR}/ador/image/fitted/colour.bin)
add_library(ador STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/fitted.cpp)
add_library(ador::ador ALIAS ador)
# The public headers are ador.hpp and those that it lists.
file(STRINGS ador/ador.hpp headers REGEX "^#include")
list(TRANSFORM headers REPLACE "#include \"(.*)\"" "\\1")
target_sources(ador PUBLIC FILE_SET HEADERS FILES ador/ador.hpp ${headers})
target_compile_features(ador PUBLIC cxx_std_20)
target_link_libraries(ador PUBLIC opencv_core PRIVATE opencv_imgproc hwy::hwy $<BUILD_INTERFACE:Eigen3::Eigen>)
# The first two would add build time and nothing else. The others' vectors cannot go in arrays.
set(ador_simd_targets
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
set(ador_simd_targets ${ador_simd_targets} PARENT_SCOPE)
target_compile_definitions(ador PRIVATE ${ador_simd_targets})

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

# Case files, which the Python module reads too.
if(ADOR_PROGRAM OR ADOR_PYTHON)
  find_package(fmt REQUIRED)
  find_package(tomlplusplus REQUIRED)

  file(GLOB embedded CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/cases/*.toml ador/report/page/*)
  ador_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp ${embedded})

  file(GLOB case_sources CONFIGURE_DEPENDS ador/io/case_*.cpp ador/formula/*.cpp ador/io/names.cpp
       ador/io/memory.cpp)
  add_library(ador_cases STATIC ${case_sources} ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
  target_link_libraries(ador_cases PUBLIC ador::ador fmt::fmt
                        PRIVATE tomlplusplus::tomlplusplus)
endif()

# Image files, frames and reports.
if(ADOR_PROGRAM)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(vips REQUIRED IMPORTED_TARGET GLOBAL vips-cpp>=8.14)
  pkg_get_variable(vips_libdir vips libdir)
  find_package(HDF5 REQUIRED COMPONENTS C)
  pkg_check_modules(codecs REQUIRED IMPORTED_TARGET libtiff-4>=4.5 libpng libjpeg libwebp libwebpdemux
                    libwebpmux libjxl>=0.7 zlib pugixml)
  pkg_check_modules(heif REQUIRED libheif>=1.15)  # for its header; it is loaded when it is needed
  find_package(nlohmann_json REQUIRED)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ador/io/*.cpp ador/jobs/*.cpp ador/report/*.cpp)
  list(REMOVE_ITEM sources ${case_sources})
  add_library(ador_files STATIC ${sources})
  target_link_libraries(ador_files PUBLIC ador_cases opencv_imgproc
                        PRIVATE PkgConfig::vips PkgConfig::codecs HDF5::HDF5 nlohmann_json::nlohmann_json
                                ${CMAKE_DL_LIBS})
  target_include_directories(ador_files SYSTEM PRIVATE ${heif_INCLUDE_DIRS})
  target_compile_definitions(ador_files PRIVATE ADOR_VIPS_LIBDIR="${vips_libdir}")
  if(TARGET MPI::MPI_C)
    target_link_libraries(ador_files PRIVATE MPI::MPI_C)
    set_source_files_properties(ador/io/mpi_team.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                COMPILE_DEFINITIONS "ADOR_MPI;OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX")
  endif()
endif()
