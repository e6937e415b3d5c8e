# What `cmake --install` copies, and the .deb that `cpack` makes of it.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ador)
install(TARGETS ador EXPORT ador FILE_SET HEADERS)
install(EXPORT ador NAMESPACE ador:: FILE ador-targets.cmake DESTINATION ${package_folder})
# No release breaks a program written for an earlier one.
write_basic_package_version_file(ador-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/ador-config.cmake ${PROJECT_BINARY_DIR}/ador-config-version.cmake
        DESTINATION ${package_folder})
install(FILES README.md TYPE DOC)
install(DIRECTORY docs images TYPE DOC)

if(ADOR_PROGRAM)
  install(TARGETS ador_program)
  install(FILES ${PROJECT_BINARY_DIR}/ador.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/ador.bash RENAME ador
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_CONTACT "The ador project")
set(CPACK_PACKAGE_DESCRIPTION
    "Denoises images, runs shock-capturing fluid cases, and compares edge-stopping
functions. It includes the C++ library, for find_package(ador).")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "fonts-dejavu-core, libheif1, libnifti2-2, libcfitsio10")
# Only programs that use the library need these.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopencv-dev, libhwy-dev")
if(TARGET MPI::MPI_C)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
endif()
include(CPack)
