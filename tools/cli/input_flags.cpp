#include "tools/cli/input_flags.hpp"

#include <CLI/CLI.hpp>
#include <string>
#include <utility>
#include <vector>

namespace gpscan {
namespace {

/// Adds flags under one heading of --help.
class InputFlagGroup {
 public:
  InputFlagGroup(CLI::App& command, std::string heading)
      : command_(command), heading_(std::move(heading)) {}

  void text(const char* flag, const char* form, std::string& target, const char* help) {
    command_.add_option(flag, target, help)->type_name(form)->group(heading_);
  }
  /// A flag that may be repeated, with one argument each time.
  CLI::Option* repeated(const char* flag, const char* form, std::vector<std::string>& target,
                        const char* help) {
    CLI::Option* option = command_.add_option(flag, target, help);
    return option->type_name(form)->group(heading_)->allow_extra_args(false);
  }
  void list(const char* flag, const char* form, std::vector<std::string>& target,
            const char* help) {
    repeated(flag, form, target, help)->delimiter(',');
  }

 private:
  CLI::App& command_;
  std::string heading_;
};

void add_column_flags(InputFlagGroup group, ReadOptions& options) {
  group.list("--value", "A,B", options.values,
             "Columns or arrays to scan, a stream each; a table without it lists events");
  group.list("--coords", "X,Y", options.coords, "Numeric coordinates, any number of them");
  group.text("--lat", "NAME", options.lat, "Latitude, in degrees");
  group.text("--lon", "NAME", options.lon, "Longitude, in degrees");
  group.text("--time", "NAME", options.time, "Dates or times: a column, array or dimension");
  group.text("--site", "NAME", options.site, "The names of sites");
  group.text("--population", "NAME", options.population, "The population or exposure of counts");
  group.list("--covariates", "A,B", options.covariates, "Numbers that explain the mean");
  group.text("--block", "NAME", options.block, "Labels of rows that enter a cluster together");
  group.text("--stream-by", "NAME", options.stream_by, "A stream for each text in this column");
  group.text("--stream-axis", "DIM", options.stream_axis,
             "A stream for each index on this dimension (a name, or a number from 0)");
}

void add_selection_flags(InputFlagGroup group, ReadOptions& options) {
  group.repeated("--where", "COL=TEXT", options.where,
                 "Keep these rows; COL!=TEXT leaves them out. May be repeated");
  group.text("--from", "DATE", options.from, "The first date to keep");
  group.text("--to", "DATE", options.to, "The last date to keep");
  group.text("--bbox", "W,S,E,N", options.bbox, "The area to keep, in degrees");
  group.text("--cell", "SIZE", options.cell, "Bin into square cells: 500m, 1km, 0.5mi");
  group.text("--period", "LENGTH", options.period,
             "Bin into periods: 1h, 1d, 1w (from Monday), 1mo, 1y");
  group.text("--aggregate", "sum|mean", options.aggregate,
             "How to combine values in a bin; by default sum counts and average the rest");
}

void add_format_flags(InputFlagGroup group, ReadOptions& options) {
  group.text("--date-order", "mdy|dmy|ymd", options.date_order, "How to read 03/04/2016");
  group.text("--decimal", "point|comma", options.decimal, "The decimal mark");
  group.text("--delimiter", "CHAR", options.delimiter,
             "What separates columns: a character or tab");
  group.text("--encoding", "NAME", options.encoding, "The text's encoding, such as windows-1250");
  group.list("--missing", "A,B", options.missing, "Further marks of a missing value, such as -999");
  group.text("--time-units", "UNITS", options.time_units,
             "Read numbers as dates: \"seconds since 1970-01-01\"");
  group.text("--geo", "FILE", options.geo_file, "SaTScan's coordinates, if not beside the .cas");
  group.text("--pop", "FILE", options.pop_file, "SaTScan's populations, if not beside the .cas");
}

}  // namespace

void add_input_flags(CLI::App& command, ReadOptions& options) {
  add_column_flags({command, "Columns and arrays (usual names are recognized)"}, options);
  add_selection_flags({command, "Rows and bins"}, options);
  add_format_flags({command, "File format (found out where the file shows it)"}, options);
}

}  // namespace gpscan
