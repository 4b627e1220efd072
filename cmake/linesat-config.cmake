# The CMake package of the installed C library. `find_package(linesat)` gives the targets
# linesat::linesat, which is the shared library, and linesat::static.
#
# This file lies in PREFIX/share/cmake/linesat and finds the rest from there, so the prefix may move.

get_filename_component(_linesat_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(_linesat_folders
  "${_linesat_prefix}/lib/${CMAKE_LIBRARY_ARCHITECTURE}" "${_linesat_prefix}/lib" "${_linesat_prefix}/lib64")
find_library(linesat_LIBRARY NAMES linesat.dll linesat PATHS ${_linesat_folders} NO_DEFAULT_PATH)
find_library(linesat_STATIC_LIBRARY
  NAMES "${CMAKE_STATIC_LIBRARY_PREFIX}linesat${CMAKE_STATIC_LIBRARY_SUFFIX}"
  PATHS ${_linesat_folders} NO_DEFAULT_PATH)

if(NOT linesat_LIBRARY)
  set(linesat_FOUND FALSE)
  set(linesat_NOT_FOUND_MESSAGE "there is no linesat library under ${_linesat_prefix}")
elseif(NOT TARGET linesat::linesat)
  add_library(linesat::linesat UNKNOWN IMPORTED)
  set_target_properties(linesat::linesat PROPERTIES
    IMPORTED_LOCATION "${linesat_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${_linesat_prefix}/include/linesat")

  if(linesat_STATIC_LIBRARY)
    # What Rust's standard library needs.
    if(WIN32)
      set(_linesat_system ntdll userenv ws2_32 dbghelp)
    else()
      set(_linesat_system pthread ${CMAKE_DL_LIBS} m)
    endif()
    add_library(linesat::static STATIC IMPORTED)
    set_target_properties(linesat::static PROPERTIES
      IMPORTED_LOCATION "${linesat_STATIC_LIBRARY}"
      INTERFACE_INCLUDE_DIRECTORIES "${_linesat_prefix}/include/linesat"
      INTERFACE_LINK_LIBRARIES "${_linesat_system}")
  endif()
endif()

unset(_linesat_prefix)
unset(_linesat_folders)
unset(_linesat_system)
