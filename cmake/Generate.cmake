# Installs what a built program prints:
#   bustap_install_output(FILE DESTINATION PROGRAM ARGUMENT...)
# A cross build can run the program only through an emulator; without one, the file is left out.
function(bustap_install_output file destination program)
  if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    message(STATUS "Cannot run ${program} here, so ${destination}/${file} is left out")
    return()
  endif()
  set(output "${PROJECT_BINARY_DIR}/generated/${file}")
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/generated")
  add_custom_command(OUTPUT "${output}" DEPENDS ${program} VERBATIM
                     COMMAND ${program} ${ARGN} > "${output}")
  string(MAKE_C_IDENTIFIER "generate_${file}" target)
  add_custom_target(${target} ALL DEPENDS "${output}")
  install(FILES "${output}" DESTINATION "${destination}")
endfunction()
