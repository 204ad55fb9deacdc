if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang" OR NOT BUSTAP_SANITIZERS MATCHES "address")
  return()
endif()

find_path(RAPIDJSON_INCLUDE_DIR rapidjson/reader.h REQUIRED)
find_package(ZLIB REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS "*.cc")
add_executable(bustap-fuzz ${sources})
bustap_unify_by_folder(bustap-fuzz)
target_include_directories(bustap-fuzz SYSTEM PRIVATE "${RAPIDJSON_INCLUDE_DIR}")
# The checks' own coverage would only distract libFuzzer, but it does not run without any.
if(BUSTAP_SANITIZERS MATCHES "fuzzer")
  target_compile_options(bustap-fuzz PRIVATE -fno-sanitize=fuzzer-no-link)
else()
  target_compile_options(bustap-fuzz PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)
endif()
target_link_options(bustap-fuzz PRIVATE -fsanitize=fuzzer)
target_link_libraries(bustap-fuzz PRIVATE bustap_tools test_support ZLIB::ZLIB)

add_test(NAME fuzz COMMAND "${SYSTEM_PYTHON}" "${CMAKE_CURRENT_SOURCE_DIR}/drive.py" --brief
                           "${CMAKE_CURRENT_BINARY_DIR}/work")
set_tests_properties(fuzz PROPERTIES ENVIRONMENT "${test_environment}" LABELS fuzz TIMEOUT 900)
