#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "core/io/text/records.hpp"

namespace gpscan {

/// One of SaTScan's data files, and how its columns are laid out.
struct SatscanFile {
  /// A column of the file, from 0, or else a text for every record.
  struct Field {
    int column = -1;
    std::string text = {};
    bool numbered = false;  ///< Whether the record's number follows the text.
  };

  SatscanFile() = default;
  /// Throws InputError if it cannot be opened.
  explicit SatscanFile(const std::filesystem::path& file);
  explicit SatscanFile(Bytes content);

  explicit operator bool() const { return bytes != nullptr; }
  [[nodiscard]] const std::string& name() const { return bytes->name(); }

  std::shared_ptr<const Bytes> bytes;
  std::string encoding;
  char delimiter = ' ';
  int skipped_lines = 0;
  bool has_header = false;
  std::vector<Field> fields;  ///< Empty if the columns are in SaTScan's order.
};

/// The records of such a file, with their fields in SaTScan's order. A first row of tags such as
/// <locationid>, as line lists have, says which columns those are.
class SatscanRecords final : public RowCursor {
 public:
  explicit SatscanRecords(const SatscanFile& file);

  bool next() override;
  [[nodiscard]] std::string position() const override { return records_.position(); }

  /// Throws InputError unless the field is a number. `what` says what it should be.
  [[nodiscard]] double number(int column, std::string_view what) const;

  /// The fields from `column` on, such as an age group and a sex, as one text.
  [[nodiscard]] std::string stratum(std::size_t column) const;

 private:
  bool read_tags();

  const SatscanFile& file_;
  Records records_;
  std::vector<SatscanFile::Field> layout_;
  std::int64_t count_ = 0;
  std::string numbered_;
};

}  // namespace gpscan
