if(CMAKE_CROSSCOMPILING)
  set(BUSTAP_GTEST_SOURCES /usr/src/googletest CACHE PATH "GoogleTest, to compile for the target")
  set(BUILD_GMOCK OFF CACHE BOOL "")
  add_subdirectory("${BUSTAP_GTEST_SOURCES}" googletest EXCLUDE_FROM_ALL)
else()
  find_package(GTest REQUIRED)
endif()

file(GLOB support_sources CONFIGURE_DEPENDS "support/*.cc")
add_library(test_support STATIC ${support_sources})
bustap_expose_folder(test_support)
bustap_unify_by_folder(test_support)
target_link_libraries(test_support PUBLIC bustap_dissectors GTest::gtest)

set(test_environment
    "BUSTAP_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}"
    "BUSTAP_CORPUS=${PROJECT_SOURCE_DIR}/../shared/corpus"
    "PYTHONDONTWRITEBYTECODE=1")

# Each folder with *_test.cc files is one program: tests/capture/logs is test_capture_logs. It links
# the layer that its path starts with.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "*_test.cc")
list(TRANSFORM test_sources REPLACE "/[^/]*$" "" OUTPUT_VARIABLE test_folders)
list(REMOVE_DUPLICATES test_folders)
foreach(folder IN LISTS test_folders)
  string(MAKE_C_IDENTIFIER "test_${folder}" target)
  string(REGEX MATCH "^[^/]*" layer "${folder}")
  if(NOT BUSTAP_PROGRAMS AND NOT TARGET bustap_${layer})
    continue()
  endif()
  file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cc")
  add_executable(${target} ${sources})
  bustap_unify_by_folder(${target})
  target_link_libraries(${target} PRIVATE bustap_${layer} test_support GTest::gtest_main)
  # Optimising test bodies takes longer than it saves.
  target_compile_options(${target} PRIVATE -O0)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_test(NAME ${folder} COMMAND ${target} --gtest_brief=1)
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${test_environment}" LABELS unit)
endforeach()

if(NOT BUSTAP_PROGRAMS OR CMAKE_CROSSCOMPILING)
  return()
endif()

# The system's Python comes first, since it has the distribution's pytest and pymodbus.
find_program(SYSTEM_PYTHON python3 HINTS /usr/bin)
file(GLOB scripts CONFIGURE_DEPENDS "e2e/test_*.py")
foreach(script IN LISTS scripts)
  get_filename_component(name "${script}" NAME_WE)
  string(REPLACE "test_" "e2e/" name "${name}")
  add_test(NAME ${name} COMMAND "${SYSTEM_PYTHON}" -m pytest -q -rs -p no:cacheprovider "${script}")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" LABELS e2e TIMEOUT 600)
endforeach()

# The tests build these against an installation. They are targets here so that they are linted.
foreach(folder library released/0.1 released/0.2)
  string(MAKE_C_IDENTIFIER "program_${folder}" target)
  add_executable(${target} EXCLUDE_FROM_ALL ${folder}/program.cc)
  target_link_libraries(${target} PRIVATE bustap_dissectors)
endforeach()

# usb_drivers/run.sh builds this for its guest. It too is a target in order to be linted.
file(GLOB mock_sources CONFIGURE_DEPENDS "usb_drivers/*.cc")
add_executable(mock_adapter EXCLUDE_FROM_ALL ${mock_sources})
bustap_unify_by_folder(mock_adapter)
target_link_libraries(mock_adapter PRIVATE test_support)

add_subdirectory(bench)
add_subdirectory(fuzz)
