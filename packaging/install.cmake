# What `cmake --install` puts where, and the Debian package. The program finds its data relative to itself, so an
# installation can be moved.
set_target_properties(ferrogen PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON) # for libraries from a cluster's modules
add_custom_command(TARGET ferrogen POST_BUILD BYPRODUCTS ferrogen.1.gz ferrogen.bash
  COMMAND ferrogen manual > ferrogen.1
  COMMAND gzip -9nf ferrogen.1
  COMMAND ferrogen completion > ferrogen.bash)

set(data ${CMAKE_INSTALL_DATADIR}/ferrogen)
install(TARGETS ferrogen)
install(DIRECTORY configs DESTINATION ${data} USE_SOURCE_PERMISSIONS)
install(DIRECTORY meshes DESTINATION ${data} FILES_MATCHING PATTERN *.geo)
install(DIRECTORY postproc/report DESTINATION ${data}/postproc PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(FILES ${PROJECT_BINARY_DIR}/ferrogen.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/ferrogen.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME ferrogen)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Ferrogen developers")
set(CPACK_PACKAGE_DESCRIPTION "Ferrogen solves for displacement, polarization and electric potential by finite\nelements, and shows how domains move and what charge they push between\nelectrodes.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0-serial, python3, python3-matplotlib, python3-h5py")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, paraview, bash-completion")
include(CPack)
