find_package(Boost REQUIRED CONFIG COMPONENTS program_options)

file(GLOB sources CONFIGURE_DEPENDS "*/*.cc")
list(FILTER sources EXCLUDE REGEX "/tools/(sim|commands)/[^/]*$")
add_library(bustap_tools STATIC ${sources})
bustap_expose_folder(bustap_tools)
bustap_unify_by_folder(bustap_tools)
target_compile_definitions(bustap_tools PRIVATE BUSTAP_VERSION="${PROJECT_VERSION}")
target_link_libraries(bustap_tools
  PUBLIC bustap_analysis bustap_dissectors bustap_capture
  PRIVATE Boost::program_options)

file(GLOB sources CONFIGURE_DEPENDS "commands/*.cc")
add_executable(bustap ${sources})
bustap_unify_by_folder(bustap)
target_link_libraries(bustap PRIVATE bustap_tools)
