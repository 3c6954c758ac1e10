#include "scan/io/results/results.hpp"
#include "scan/io/results/table_builder.hpp"

namespace gpscan {

std::vector<TableColumn> outlines_table(const Findings& findings) {
  const Input& input = findings.input;
  TableBuilder table({"site", "ring", "hole", "x", "y"});
  std::int64_t rings = 0;
  for (std::size_t site = 0; site < input.outlines.size(); ++site) {
    for (const Polygon& polygon : input.outlines[site]) {
      for (const Ring& ring : polygon) {
        ++rings;
        for (const auto& [x, y] : ring) {
          table.text(input.data.sites.names[site]).integer(rings).boolean(&ring != polygon.data());
          table.number(x).number(y);
        }
      }
    }
  }
  return table.finish();
}

}  // namespace gpscan
