include(CMakePackageConfigHelpers)

add_custom_command(OUTPUT apz.1 DEPENDS apz apz.1.in manual.cmake
  COMMAND ${CMAKE_COMMAND} -DAPZ=$<TARGET_FILE:apz> -DVERSION=${PROJECT_VERSION}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/manual.cmake)
add_custom_target(manual ALL DEPENDS apz.1)

set(data ${CMAKE_INSTALL_DATADIR})
install(TARGETS apz)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/apz.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash DESTINATION ${data}/bash-completion/completions RENAME apz)
install(DIRECTORY ../samples editors DESTINATION ${data}/apz USE_SOURCE_PERMISSIONS)
install(DIRECTORY editors/vim/ DESTINATION ${data}/vim/vimfiles)
install(DIRECTORY ../docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ../README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/apz)
install(DIRECTORY ../include/ TYPE INCLUDE)
install(TARGETS apz_runtime apz_loader apz_plex apz_sdl apz_cp apz_state apz_object apz_support
  EXPORT apz ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/apz)
install(EXPORT apz NAMESPACE apz:: FILE apz-targets.cmake DESTINATION ${package})
write_basic_package_version_file(apz-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES apz-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/apz-config-version.cmake DESTINATION ${package})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The apz maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Compiles PLEX-C, the language of AXE telephone exchanges, and runs it on a
virtual APZ central processor, with tools for traffic, recovery and debugging.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libfmt-dev, libasmjit-dev") # for programs that embed the machine
include(CPack)
