#pragma once

/// The words of --help, but for those of the options, which the library has.
namespace gpscan::cli {

inline constexpr const char* kProgramHelp = R"(Try it:
  gpscan simulate --city --plant 4 --out city.csv
  gpscan scan city.csv --value calls --out city     then open city/report.html

`gpscan COMMAND --help` lists the options of a command, with examples.
Exit status: 0 when the job ran, 2 for bad usage or input, 1 for any other failure.)";

inline constexpr const char* kInputHelp =
    "A table (- for standard input), a workbook, a GIS file, HDF5, NetCDF, or SaTScan's files";

struct CommandHelp {
  const char* name;
  const char* purpose;
  const char* examples;
};

inline constexpr CommandHelp kCommands[] = {
    {"scan", "Find clusters, test them and write a report", R"(Examples:
  A list of events, binned by square kilometre and day:
    gpscan scan calls.csv --time opened --cell 1km --period 1d --direction high --out out
  Values at named sites:
    gpscan scan schools.csv --site school --time week --value attendance --out out
  An array in an HDF5 or NetCDF file:
    gpscan scan ocean.nc --value temperature --replicates 99 --out out
  Daily surveillance, with a saved model:
    gpscan scan visits.csv --value cases --model model.json --last 3 --out out)"},
    {"watch", "Judge each new period, and remember what is going on", R"(Examples:
  A back-test, which judges each day by what was known then:
    gpscan watch visits.csv --value cases --direction high --since 2024-01-01 --out watch
  Each morning, in the same folder:
    gpscan watch visits.csv --value cases --direction high --out watch

It prints one line, whose first word is NEW, ONGOING or QUIET.)"},
    {"inspect", "Show how a file is read, and stop", R"(Example:
  gpscan inspect calls.csv --cell 1km --period 1d

The other options of `scan` are accepted too.)"},
    {"fit", "Learn the normal pattern and save it", R"(Examples:
  gpscan fit visits.csv --value cases --out model.json
  gpscan fit points.csv --coords x,y --value z --family gaussian --kernel matern32 --out model.json

The search options of `scan` are accepted too, so that both can be given the same ones.)"},
    {"predict", "Give the mean and standard deviation at new points", R"(Example:
  gpscan predict wells.csv --coords x,y --value depth --at places.csv --out depths.csv)"},
    {"grid", "Bin events and save the grid", R"(Example:
  gpscan grid calls.csv --time opened --cell 500m --period 1w --stream-by type --out calls.h5)"},
    {"simulate", "Make null or planted data", R"(Examples:
  gpscan simulate --shape 100,100,100 --missing 0.2 --out null.h5
  gpscan simulate --shape 40,30 --lengthscale 3,2 --plant 3 --out planted.csv
  gpscan simulate --city --plant 4 --out city.csv)"},
    {"merge", "Join the shards of a scan", R"(Example:
  gpscan scan data.h5 --shard 1/2 --out part1
  gpscan scan data.h5 --shard 2/2 --out part2
  gpscan merge part1 part2 --out out)"},
};

}  // namespace gpscan::cli
