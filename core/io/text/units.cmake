# Writes the database of UDUNITS as the function that units.hpp declares, so that a wheel or a
# copied program needs no data files. Include it with udunits_source set to the file to write, or
# run it: cmake -Dudunits_source=FILE -P units.cmake

find_path(UDUNITS_DATABASE_DIR udunits2.xml REQUIRED
  HINTS ${CMAKE_PREFIX_PATH} ENV CMAKE_PREFIX_PATH PATHS /usr /usr/local
  PATH_SUFFIXES share/xml/udunits share/udunits)

set(udunits_xml "")
foreach(part prefixes base derived accepted common)
  file(READ ${UDUNITS_DATABASE_DIR}/udunits2-${part}.xml text)
  string(FIND "${text}" "<unit-system>" start)
  string(SUBSTRING "${text}" ${start} -1 text)
  string(REGEX REPLACE "</?unit-system>|<definition>[^<]*</definition>" "" text "${text}")
  string(REGEX REPLACE ">[ \t\r\n]+<" "><" text "${text}")
  string(APPEND udunits_xml "${text}")
endforeach()

file(CONFIGURE OUTPUT ${udunits_source} @ONLY CONTENT [[
// From the UDUNITS-2 package, copyright University Corporation for Atmospheric Research.
#include "core/io/text/units.hpp"

std::string_view gpscan::udunits_database() {
  return R"xml(<?xml version="1.0" encoding="US-ASCII"?><unit-system>@udunits_xml@</unit-system>)xml";
}
]])
