# Fails where a change would lengthen the first build by far more than its own code does. After changing a limit here,
# run `./run bench build`.
cmake_minimum_required(VERSION 3.22)

# Every file that is compiled apart parses its headers and instantiates their templates again.
set(most_units 42)
if(COUNT_UNITS)
  file(STRINGS ${BUILD}/compile_commands.json units REGEX "\"command\": .* -o src/")
  list(FILTER units EXCLUDE REGEX " -o src/python/")
  list(LENGTH units count)
  if(count GREATER most_units)
    message(SEND_ERROR "src/ is compiled in ${count} units, and ${most_units} are allowed; add new files to a layer's batch")
  endif()
endif()

# These libraries take seconds to parse, so only the sources that use them may include them.
set(heavy "Eigen/(Dense|Eigen|Sparse|SVD)|unsupported/|opencv2/(opencv|calib3d|features2d|imgproc)|CLI/|nlohmann/|yaml-cpp/|regex>")
file(GLOB_RECURSE headers ${ROOT}/src/*.hpp)
list(FILTER headers EXCLUDE REGEX "/src/importer/(mesh|solid)/")
foreach(header IN LISTS headers)
  file(STRINGS ${header} lines REGEX "^#include <(${heavy})")
  if(lines)
    message(SEND_ERROR "${header} has ${lines}; include that in a source file")
  endif()
endforeach()
