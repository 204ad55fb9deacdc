# Lets `target` and its users include the current folder as "folder/...". The source root is on no
# include path, so including a folder that a target does not link fails the build.
function(bustap_expose_folder target)
  get_filename_component(folder "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  set(root "${PROJECT_BINARY_DIR}/include/${folder}")
  file(MAKE_DIRECTORY "${root}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${root}/${folder}" SYMBOLIC)
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${root}>")
endfunction()

# Folders whose code runs once or for a screen, and not for each frame. Optimising them less saves a
# third of their build time.
set(BUSTAP_COLD_FOLDERS
    dissectors/described/load analysis/compare analysis/findings tools/commands tools/manual
    tools/maps tools/mqtt tools/output/html tools/output/report tools/watch tools/watch/terminal
    tools/wireshark)

# In a unity build, compiles the target's sources one folder at a time. A folder on the fourth level
# goes with its parent, so that a protocol's variants can inline the code that they share.
function(bustap_unify_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_filename_component(path "${source}" ABSOLUTE)
    file(RELATIVE_PATH path "${PROJECT_SOURCE_DIR}" "${path}")
    string(REGEX REPLACE "^([^/]+(/[^/]+)?(/[^/]+)?)/.*" "\\1" folder "${path}")
    string(MAKE_C_IDENTIFIER "${folder}" group)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
    if(folder IN_LIST BUSTAP_COLD_FOLDERS)
      set_source_files_properties(
        "${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${group}_cxx.cxx"
        PROPERTIES COMPILE_OPTIONS "$<IF:$<CONFIG:Debug>,-O0,-O1>")
    endif()
  endforeach()
endfunction()

# Makes a library of every source file below the current folder, so that no list names them.
# A main.cc belongs to a program.
function(bustap_add_layer target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "*.cc")
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(${target} STATIC ${sources})
  bustap_expose_folder(${target})
  bustap_unify_by_folder(${target})
endfunction()
