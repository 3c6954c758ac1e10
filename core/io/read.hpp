#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/io/input.hpp"

namespace gpscan {

/// How to read a file. Texts are as the user typed them; empty means "find out".
struct ReadOptions {
  std::vector<std::string> values;
  std::vector<std::string> coords;
  std::string lat;
  std::string lon;
  std::string time;
  std::string site;
  std::string block;
  std::string population;
  std::vector<std::string> covariates;
  std::string cell;
  std::string period;
  std::string from;
  std::string to;
  std::vector<std::string> where;
  std::string stream_by;
};

/// Reads a table, an array or SaTScan's files; "-" is standard input. Throws InputError.
Input read_input(const std::filesystem::path& path, const ReadOptions& options);

/// A table of points to predict at: its text, to be written out again, and its points.
struct PointTable {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
  Dataset points;  ///< One for each row, on the axes of the input.
};

/// Reads points in the terms of `input`: the same columns, map projection and calendar.
PointTable read_points(const std::filesystem::path& path, const ReadOptions& options,
                       const Input& input);

}  // namespace gpscan
