#include <gpscan/job.hpp>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "usage: report TABLE.csv COLUMN FOLDER\n";
    return 2;
  }
  try {
    const auto output = gpscan::run_scan(argv[1], {{"value", argv[2]}, {"replicates", "99"}});
    if (!output) return 0;  // Only a shard has none.
    output->save(argv[3]);  // report.html, clusters.csv and the rest.
    std::cout << output->text();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
