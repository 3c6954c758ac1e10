// Scans many small data sets in one process, for the paper's studies.
//
//     paper_scan SIDE K REPLICATES FLAGGED METHOD...
//
// Each line of input holds the SIDE x SIDE values of one stream, or of several in turn. It gets a
// line of JSON: each method's best subset under the paper's model, fitted to that line. For
// `pointwise` that is the FLAGGED least probable cells.
#include <ctime>
#include <iostream>
#include <iterator>
#include <nlohmann/json.hpp>
#include <sstream>
#include <string>

#include "core/names.hpp"
#include "gpscan/gpscan.hpp"

namespace {

gpscan::Dataset parse_streams(const std::string& line, std::size_t side) {
  std::istringstream text(line);
  const std::vector<double> values(std::istream_iterator<double>(text), {});
  const std::size_t size = side * side;
  if (values.empty() || values.size() % size != 0) {
    throw gpscan::InputError("a line must hold whole streams of SIDE x SIDE values");
  }
  auto data = gpscan::Dataset::from_array({values.data(), values.data() + size}, {side, side});
  for (std::size_t first = size; first < values.size(); first += size) {
    data.streams.push_back({std::to_string(first / size), {&values[first], &values[first] + size}});
  }
  return data;
}

nlohmann::json best_subset(const gpscan::ScanResult& result) {
  std::vector<std::size_t> cells;
  for (const gpscan::Cluster& cluster : result.clusters) {
    for (const gpscan::Member& member : cluster.members) cells.push_back(member.point);
  }
  const double score = result.clusters.empty() ? 0 : result.clusters.front().llr;
  return {{"score", score}, {"cells", cells}};
}

void scan_lines(const std::vector<std::string>& words) {
  if (words.size() < 5)
    throw gpscan::InputError("usage: paper_scan SIDE K REPLICATES FLAGGED METHOD...");
  gpscan::Options options = {
      .model = {gpscan::Family::gaussian, gpscan::Kernel::rbf, gpscan::Mean::linear},
      .scan = {.k = std::stoi(words[1]), .replicates = std::stoi(words[2])},
      .run = {.threads = 1}};
  const int flagged = std::stoi(words[3]);
  for (std::string line; std::getline(std::cin, line);) {
    const gpscan::Dataset data = parse_streams(line, std::stoul(words[0]));
    const gpscan::Model model = gpscan::fit(data, options);
    nlohmann::json found;
    for (auto name = words.begin() + 4; name != words.end(); ++name) {
      options.scan.method = gpscan::named<gpscan::Method>(*name).value();
      options.scan.top = options.scan.method == gpscan::Method::pointwise ? flagged : 1;
      const std::clock_t start = std::clock();
      found[*name] = best_subset(options.scan.method == gpscan::Method::independent
                                     ? gpscan::scan(data, options)
                                     : gpscan::scan(data, model, options));
      found[*name]["seconds"] = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    }
    std::cout << found << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    scan_lines({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << "paper_scan: " << error.what() << '\n';
    return 1;
  }
}
