# Embeds the files of page/ in gpscan_scan_io, as the functions that assets.hpp declares.
# Included, this file adds the rule; the rule then runs it as a script.

set(page_folder ${CMAKE_CURRENT_LIST_DIR}/page)
set(page_template page.html)
set(page_style page.css figures.css)
# A script may use at its top level only what comes before it.
set(page_script
  data.js dom.js ticks.js colors.js chart.js checks.js areas.js camera.js overlay.js panel.js map.js
  main.js)

if(NOT CMAKE_SCRIPT_MODE_FILE)
  set(page_files ${page_template} ${page_style} ${page_script})
  list(TRANSFORM page_files PREPEND ${page_folder}/)
  set(page_source ${CMAKE_CURRENT_BINARY_DIR}/report_assets.cpp)
  add_custom_command(OUTPUT ${page_source}
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${page_source} -P ${CMAKE_CURRENT_LIST_FILE}
    DEPENDS ${page_files} ${CMAKE_CURRENT_LIST_FILE}
    COMMENT "Embedding the report's page" VERBATIM)
  target_sources(gpscan_scan_io PRIVATE ${page_source})
  return()
endif()

set(code "#include \"scan/io/report/assets.hpp\"\n")
foreach(asset page_template page_style page_script)
  string(APPEND code "\nstd::string gpscan::report::${asset}() {\n  std::string text;\n")
  foreach(name IN LISTS ${asset})
    file(READ ${page_folder}/${name} text)
    string(APPEND code "  text += R\"embedded(${text})embedded\";\n")
  endforeach()
  string(APPEND code "  return text;\n}\n")
endforeach()
file(WRITE ${OUTPUT} "${code}")
