#include "core/io/packed/zip_archive.hpp"

#include <zip.h>

#include <algorithm>

#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

void require_sound_zip(bool sound) {
  if (!sound) throw InputError("is damaged, cut short or encrypted; get a new copy, or unpack it");
}

}  // namespace

UnpackingBudget::UnpackingBudget(std::uint64_t packed)
    : limit_(std::clamp(200 * static_cast<double>(packed), 50e6, 1e9)) {}

void UnpackingBudget::spend(std::uint64_t bytes) {
  spent_ += static_cast<double>(bytes);
  if (spent_ <= limit_) return;
  throw refusal(
      "unpacks to more than {:.0f} MB, the limit for a file of its size; unpack it first, or save "
      "the table as CSV",
      limit_ / 1e6);
}

ZipArchive::ZipArchive(const Bytes& bytes, UnpackingBudget& budget)
    : mapping_(bytes), budget_(budget) {
  constexpr int kMostMembers = 10'000;
  zip_source_t* source =
      zip_source_buffer_create(mapping_.range().data(), mapping_.range().size(), 0, nullptr);
  zip_t* opened = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (opened == nullptr) zip_source_free(source);
  require_sound_zip(opened != nullptr);
  zip_ = {opened, zip_discard};
  if (zip_get_num_entries(opened, 0) > kMostMembers) {
    throw refusal("holds more than the limit of {} files; unpack the one to read", kMostMembers);
  }
  for (int i = 0; const char* name = zip_get_name(opened, i, 0); ++i) {
    std::string text = name;
    std::ranges::replace(text, '\\', '/');
    // macOS adds a copy of each file's attributes.
    if (text.ends_with('/') || text.starts_with("__MACOSX/")) continue;
    indices_.emplace(lower_case(text), i);
    names_.push_back(std::move(text));
  }
}

bool ZipArchive::has(const std::string& name) const {
  return indices_.contains(lower_case(name));
}

/// The size that an archive states may be false, so the bytes are counted too.
void ZipArchive::read(const std::string& name, const std::function<void(std::string_view)>& take) {
  zip_stat_t stated;
  require_sound_zip(has(name) &&
                    zip_stat_index(zip_.get(), indices_.at(lower_case(name)), 0, &stated) == 0);
  budget_.spend(stated.size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(zip_.get(), stated.index, 0), zip_fclose);
  require_sound_zip(file != nullptr);
  std::string block(std::size_t{1} << 18, '\0');
  for (std::uint64_t left = stated.size; !block.empty(); left -= block.size()) {
    const zip_int64_t size = zip_fread(file.get(), block.data(), block.size());
    require_sound_zip(size >= 0 && static_cast<std::uint64_t>(size) <= left);
    block.resize(size);
    take(block);
  }
}

}  // namespace gpscan
