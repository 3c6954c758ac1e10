#pragma once

#include <string>
#include <vector>

#include "scan/io/satscan/listing.hpp"

namespace gpscan::satscan {

/// A table with SaTScan's columns, in its order.
struct OutputTable {
  enum class Kind : std::uint8_t { text, flag, whole, amount, precise, probability };
  struct Column {
    std::string name;
    Kind kind = Kind::text;
    std::vector<std::string> texts = {};
    std::vector<double> numbers = {};  ///< For every kind but text. What is not finite is missing.
  };

  /// Between spaces, with a row of names if `headers`.
  [[nodiscard]] std::string text(bool headers) const;

  std::size_t rows = 0;
  std::vector<Column> columns = {};
};

OutputTable cluster_table(const Listing& listing);    ///< .col
OutputTable data_set_table(const Listing& listing);   ///< .sci
OutputTable site_table(const Listing& listing);       ///< .gis
OutputTable risk_table(const Listing& listing);       ///< .rr
OutputTable replicate_table(const Listing& listing);  ///< .llr

/// With so many decimals, or below 1 with so many significant digits. It has no exponent.
std::string decimal_text(double value, int digits);

/// The angle of an ellipse, in degrees from -90 to 90.
double degrees_of(const Ellipse& ellipse);

/// The main file of results.
std::string main_text(const Listing& listing);

}  // namespace gpscan::satscan
