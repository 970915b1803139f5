# What `cmake --install` and the Debian package hold.
include(GNUInstallDirs)
set(packaging ${CMAKE_CURRENT_LIST_DIR})
set(shared ${CMAKE_INSTALL_DATADIR}/takt)
set(readable FILE_PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
set(CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
                                                WORLD_EXECUTE)

# With the program itself, so that building only that target is enough to install.
add_custom_command(TARGET takt POST_BUILD VERBATIM
                   COMMAND ${CMAKE_COMMAND} -E env ASAN_OPTIONS=detect_leaks=0
                           ${packaging}/make-manual $<TARGET_FILE:takt> ${PROJECT_BINARY_DIR}/takt.1.gz)
set_property(TARGET takt APPEND PROPERTY LINK_DEPENDS ${packaging}/make-manual ${packaging}/takt.1.in)

install(TARGETS takt)
install(FILES ${PROJECT_BINARY_DIR}/takt.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${packaging}/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME takt)
install(FILES ${packaging}/sysusers.conf DESTINATION lib/sysusers.d RENAME takt.conf)
install(DIRECTORY projects/ DESTINATION ${shared}/examples ${readable})
install(DIRECTORY lua/stubs ${packaging}/prometheus DESTINATION ${shared} ${readable})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} ${readable})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright OPTIONAL)

# The unit names the program by its whole path, and the prefix is known only at installation.
string(CONFIGURE [[
  get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
  get_filename_component(TAKT_PROGRAM "@CMAKE_INSTALL_BINDIR@/takt" ABSOLUTE BASE_DIR "${prefix}")
  set(unit "${prefix}/lib/systemd/system/takt@.service")
  message(STATUS "Installing: $ENV{DESTDIR}${unit}")
  configure_file("@packaging@/takt@.service.in" "$ENV{DESTDIR}${unit}" @ONLY NO_SOURCE_PERMISSIONS)
  list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${unit}")
]] install_unit @ONLY)
install(DIRECTORY DESTINATION lib/systemd/system)
install(CODE "${install_unit}")

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS ${CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS})
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Takt project" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "Takt polls remote I/O over Modbus, runs Lua logic on a fixed cycle and writes
the outputs back. It serves a web page, Modbus TCP for SCADA, MQTT and
Prometheus metrics. Upgrades and removal keep projects and state.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "systemd | systemd-standalone-sysusers | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "ca-certificates, tzdata")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, sqlite3")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${packaging}/debian/postinst ${packaging}/debian/prerm ${packaging}/debian/postrm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
