#pragma once

#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/text/bytes.hpp"

namespace gpscan {

/// The settings of a parameter file, by name in any letter case and whatever their section. It
/// remembers which were asked for, so that none can be passed over in silence, and gathers the
/// faults, so that one run names them all.
class Parameters {
 public:
  /// Throws InputError if a line is neither a section, a comment nor a setting.
  Parameters(const Bytes& bytes, const std::string& encoding);

  /// Empty if the setting is absent, as one with no value is.
  std::string text(std::string_view name);
  bool yes(std::string_view name, bool usual = false);
  double number(std::string_view name, double usual, double least, double most);
  int whole(std::string_view name, int usual, int least, int most);
  std::vector<double> numbers(std::string_view name, std::vector<double> usual, double least,
                              double most);

  /// Takes note of settings that have no effect in this job.
  void pass_over(std::initializer_list<std::string_view> names);

  /// Records a fault of a setting: "ModelType=3 (line 9): `cause`".
  void refuse(std::string_view name, std::string_view cause);

  /// The names, as written, of the settings that nothing has asked for.
  [[nodiscard]] std::vector<std::string> unread() const;

  /// Throws InputError if any fault was recorded.
  void throw_faults() const;

  std::vector<std::string> warnings;

 private:
  struct Entry {
    std::string name;
    std::string value;
    int line = 0;
    bool read = false;
  };

  std::string file_;
  std::map<std::string, Entry> entries_;
  std::vector<std::string> faults_;
};

}  // namespace gpscan
