# Asked for a version, OpenCV's package would refuse any later major one.
find_package(OpenCV REQUIRED COMPONENTS core imgproc)
if(OpenCV_VERSION VERSION_LESS 4.6)
  message(FATAL_ERROR "OpenCV is ${OpenCV_VERSION}; install 4.6 or later")
endif()
find_package(Eigen3 3.4 REQUIRED NO_MODULE GLOBAL)
find_package(hwy 1.0 REQUIRED)

# A static library of the sources in these folders of lib/ador. A name that ends in "/" takes the
# folders below it too.
function(ador_library target)
  set(sources "")
  foreach(folder IN LISTS ARGN)
    if(folder MATCHES "/$")
      file(GLOB_RECURSE found CONFIGURE_DEPENDS ador/${folder}*.cpp)
    else()
      file(GLOB found CONFIGURE_DEPENDS ador/${folder}/*.cpp)
    endif()
    list(APPEND sources ${found})
  endforeach()
  add_library(${target} STATIC ${sources})
endfunction()

include(embed.cmake)

# The public library.
ador_library(ador core diffusion image/ flow/)
file(GLOB weights CONFIGURE_DEPENDS ador/image/learned/weights/*)
ador_embed_bytes(${CMAKE_CURRENT_BINARY_DIR}/embedded_weights.cpp ${weights})
target_sources(ador PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded_weights.cpp)
add_library(ador::ador ALIAS ador)
# The public headers are ador.hpp and those that it lists.
file(STRINGS ador/ador.hpp headers REGEX "^#include")
list(TRANSFORM headers REPLACE "#include \"(.*)\"" "\\1")
target_sources(ador PUBLIC FILE_SET HEADERS FILES ador/ador.hpp ${headers})
target_compile_features(ador PUBLIC cxx_std_20)
target_link_libraries(ador PUBLIC opencv_core PRIVATE opencv_imgproc hwy::hwy $<BUILD_INTERFACE:Eigen3::Eigen>)
# SSSE3 and AVX3_DL would add build time and nothing else, and the later ones' vectors cannot go in
# arrays. Sanitized SIMD code is so slow to build that it keeps one vector width beside the scalar one.
set(ador_simd_targets
  "HWY_DISABLED_TARGETS=($<$<CONFIG:Sanitize>:HWY_SSE4|HWY_AVX3|>HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
set(ador_simd_targets ${ador_simd_targets} PARENT_SCOPE)
target_compile_definitions(ador PRIVATE ${ador_simd_targets})

# Reading these again for each source would take longer than compiling most of them.
target_precompile_headers(ador PRIVATE <opencv2/core.hpp> <Eigen/Core>)

# Highway compiles a SIMD file by including it once for each target, so it must stand alone.
get_target_property(sources ador SOURCES)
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

# Case files and rankings, which the Python module reads too.
if(ADOR_PROGRAM OR ADOR_PYTHON)
  find_package(fmt REQUIRED)
  find_package(tomlplusplus REQUIRED)

  file(GLOB embedded CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/cases/* ador/plot/page/*)
  ador_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp ${embedded})

  ador_library(ador_cases formula io io/case ranking)
  target_sources(ador_cases PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
  target_link_libraries(ador_cases PUBLIC ador::ador fmt::fmt
                        PRIVATE opencv_imgproc tomlplusplus::tomlplusplus)
endif()

# What only the program needs.
if(ADOR_PROGRAM)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(vips REQUIRED IMPORTED_TARGET GLOBAL vips-cpp>=8.14)
  # Its old names are macros, such as Rect.
  target_compile_definitions(PkgConfig::vips INTERFACE VIPS_DISABLE_COMPAT)
  pkg_get_variable(vips_libdir vips libdir)
  find_package(HDF5 REQUIRED COMPONENTS C)
  pkg_check_modules(codecs REQUIRED IMPORTED_TARGET libtiff-4>=4.5 libpng libjpeg libwebp libwebpdemux
                    libwebpmux libjxl>=0.7 zlib pugixml)
  # Only for their headers: each is loaded when it is needed.
  pkg_check_modules(loaded REQUIRED libheif>=1.15 cfitsio)
  find_path(ADOR_NIFTI_HEADERS nifti2_io.h PATH_SUFFIXES nifti REQUIRED)
  find_package(nlohmann_json REQUIRED)

  ador_library(ador_files io/image/ io/frame io/fields)
  target_link_libraries(ador_files PUBLIC ador_cases opencv_imgproc
                        PRIVATE PkgConfig::codecs HDF5::HDF5 nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
  target_include_directories(ador_files SYSTEM PRIVATE ${loaded_INCLUDE_DIRS} ${ADOR_NIFTI_HEADERS})
  if(HDF5_IS_PARALLEL AND TARGET MPI::MPI_C)
    target_link_libraries(ador_files PRIVATE MPI::MPI_C)
    target_compile_definitions(ador_files PRIVATE ADOR_PARALLEL_HDF5)
  endif()

  ador_library(ador_jobs plot jobs/)
  target_link_libraries(ador_jobs PUBLIC ador_files PRIVATE PkgConfig::vips nlohmann_json::nlohmann_json)
  target_compile_definitions(ador_jobs PRIVATE ADOR_VIPS_LIBDIR="${vips_libdir}")

  # Without MPI, it can still tell that a launcher started it, and refuse to run.
  ador_library(ador_mpi core/mpi)
  target_link_libraries(ador_mpi PUBLIC ador::ador)
  if(TARGET MPI::MPI_C)
    target_link_libraries(ador_mpi PRIVATE MPI::MPI_C)
    target_compile_definitions(ador_mpi PRIVATE ADOR_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  endif()
endif()
