#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/io/text/bytes.hpp"

struct zip;

// Failures throw InputError, with a cause that follows the file's name.
namespace gpscan {

/// What a file may still unpack to. Deflate can pack a thousand bytes in one, but no real table
/// comes near that.
class UnpackingBudget {
 public:
  explicit UnpackingBudget(std::uint64_t packed);

  [[nodiscard]] double limit() const { return limit_; }
  void spend(std::uint64_t bytes);

 private:
  double limit_;
  double spent_ = 0;
};

class ZipArchive {
 public:
  ZipArchive(const Bytes& bytes, UnpackingBudget& budget);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// In any letter case, as `read` finds it.
  [[nodiscard]] bool has(const std::string& name) const;
  /// Calls take(block) for each block of a member. The last is empty.
  void read(const std::string& name, const std::function<void(std::string_view)>& take);

 private:
  MappedBytes mapping_;
  UnpackingBudget& budget_;
  std::shared_ptr<zip> zip_;
  std::vector<std::string> names_;
  std::map<std::string, int> indices_;
};

}  // namespace gpscan
