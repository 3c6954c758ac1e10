#pragma once

/// The examples at the end of each --help.
namespace gpscan::help {

inline constexpr const char* kProgram = R"(Try it:
  gpscan simulate --city --plant 4 --out city.csv
  gpscan scan city.csv --value calls --out city     then open city/report.html

`gpscan COMMAND --help` lists the options of a command, with examples.
Exit status: 0 when the job ran, 2 for bad usage or input, 1 for any other failure.)";

inline constexpr const char* kScan = R"(Examples:
  A list of events, binned by square kilometre and day:
    gpscan scan calls.csv --time opened --cell 1km --period 1d --direction high --out out
  Values at named sites:
    gpscan scan schools.csv --site school --time week --value attendance -k 10 --out out
  An array in an HDF5 or NetCDF file:
    gpscan scan ocean.nc --value temperature --replicates 99 --out out
  Daily surveillance for wide events, with a saved model:
    gpscan scan visits.csv --value cases --model model.json --method cylinder --last 3 --out out)";

inline constexpr const char* kFit = R"(Examples:
  gpscan fit visits.csv --value cases --out model.json
  gpscan fit points.csv --coords x,y --value z --family gaussian --kernel matern32 --out model.json

The search options of `scan` are accepted too, so that both can be given the same ones.)";

inline constexpr const char* kPredict = R"(Example:
  gpscan predict wells.csv --coords x,y --value depth --at places.csv --out depths.csv)";

inline constexpr const char* kGrid = R"(Example:
  gpscan grid calls.csv --time opened --cell 500m --period 1w --stream-by type --out calls.h5)";

inline constexpr const char* kSimulate = R"(Examples:
  gpscan simulate --shape 100,100,100 --missing 0.2 --out null.h5
  gpscan simulate --shape 40,30 --lengthscale 3,2 --plant 3 --out planted.csv
  gpscan simulate --city --plant 4 --out city.csv)";

inline constexpr const char* kMerge = R"(Example:
  gpscan scan data.h5 --shard 1/2 --out part1
  gpscan scan data.h5 --shard 2/2 --out part2
  gpscan merge part1 part2 --out out)";

}  // namespace gpscan::help
