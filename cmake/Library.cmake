# Installs the dissector library, so that find_package(bustap) gives bustap::dissectors.
include(CMakePackageConfigHelpers)

set(include_folder "${CMAKE_INSTALL_INCLUDEDIR}/bustap")
set(config_folder "${CMAKE_INSTALL_LIBDIR}/cmake/bustap")

foreach(layer base dissectors)
  set_target_properties(bustap_${layer} PROPERTIES EXPORT_NAME ${layer})
  target_compile_features(bustap_${layer} PUBLIC cxx_std_20)
  install(TARGETS bustap_${layer} EXPORT bustap INCLUDES DESTINATION "${include_folder}")
  # The headers in the folders below belong to the protocols and the framer alone.
  file(GLOB headers CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${layer}/*.h")
  install(FILES ${headers} DESTINATION "${include_folder}/${layer}")
endforeach()

# The library depends on nothing, so the exported targets are the whole configuration.
install(EXPORT bustap NAMESPACE bustap:: FILE bustapConfig.cmake DESTINATION "${config_folder}")
set(version_file "${PROJECT_BINARY_DIR}/generated/bustapConfigVersion.cmake")
write_basic_package_version_file("${version_file}" COMPATIBILITY SameMinorVersion)
install(FILES "${version_file}" DESTINATION "${config_folder}")
