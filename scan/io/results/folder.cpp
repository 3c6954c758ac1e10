#include "scan/io/results/folder.hpp"

#include <sys/file.h>
#include <sys/stat.h>

#include <utility>
#include <vector>

#include "core/io/files.hpp"
#include "core/io/refusal.hpp"

namespace gpscan {
namespace {

constexpr std::string_view kLockFile = ".gpscan-lock";
constexpr std::string_view kStagingFolder = ".gpscan-staging";
constexpr std::string_view kPreviousFolder = ".gpscan-previous";

bool is_still_at(const Descriptor& file, const std::filesystem::path& path) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(file.number(), &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

struct Rename {
  std::filesystem::path from;
  std::filesystem::path to;
};

/// Does all of the renames, or undoes those done and throws.
void rename_all(const std::vector<Rename>& renames) {
  for (std::size_t done = 0; done < renames.size(); ++done) {
    std::error_code error;
    std::filesystem::rename(renames[done].from, renames[done].to, error);
    if (!error) continue;
    const auto message =
        fmt::format("cannot write {}: {}", renames[done].to.string(), error.message());
    while (done-- > 0) std::filesystem::rename(renames[done].to, renames[done].from, error);
    throw Error(message);
  }
}

}  // namespace

OutputFolder::OutputFolder(std::filesystem::path path) : path_(std::move(path)) {
  std::error_code error;
  created_ = std::filesystem::create_directories(path_, error);
  if (error) {
    throw refusal("cannot make the folder {}: {}; choose another ‹out›", path_.string(),
                  error.message());
  }
  lock();
  finish_publishing();
  remove_leftovers();
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_ / kStagingFolder, ignored);
  std::filesystem::remove(path_ / kLockFile, ignored);
  if (created_) ::rmdir(path_.c_str());  // Succeeds only if the run left nothing there.
}

void OutputFolder::lock() {
  const auto name = path_ / kLockFile;
  // A run that ends removes its lock file, perhaps just after we opened it.
  do {
    lock_file_.emplace(name, O_RDWR | O_CREAT | O_NOFOLLOW);
    if (!lock_file_->is_open())
      throw refusal("{}; choose another ‹out›", cannot("write in the folder", path_));
    locked_ = ::flock(lock_file_->number(), LOCK_EX | LOCK_NB) == 0;
    if (!locked_ && errno == EWOULDBLOCK) {
      throw refusal(
          "the folder {} is in use by another run of gpscan; wait for it, or choose another ‹out›",
          path_.string());
    }
  } while (!is_still_at(*lock_file_, name));
}

/// The folder of previous results exists only once all new ones are staged.
void OutputFolder::finish_publishing() const {
  if (!std::filesystem::exists(path_ / kPreviousFolder)) return;
  std::vector<Rename> renames;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(path_ / kStagingFolder, ignored)) {
    renames.push_back({entry, path_ / entry.path().filename()});
  }
  rename_all(renames);
  std::filesystem::remove_all(path_ / kPreviousFolder);
}

void OutputFolder::remove_leftovers() const {
  std::filesystem::remove_all(path_ / kStagingFolder);
  for (const auto& entry : std::filesystem::directory_iterator(path_)) {
    const auto name = entry.path().filename();
    if (name.string().starts_with(".gpscan-") && name.extension() == ".partial") {
      std::filesystem::remove(entry);
    }
  }
}

void OutputFolder::stage(std::string_view name, std::string_view bytes) const {
  std::filesystem::create_directory(path_ / kStagingFolder);
  replace_file(path_ / kStagingFolder / name, bytes, path_ / name);
}

void OutputFolder::publish(std::span<const std::string_view> names) const {
  const auto previous = path_ / kPreviousFolder;
  std::vector<Rename> renames;
  for (auto name = names.rbegin(); name != names.rend(); ++name) {
    if (std::filesystem::exists(std::filesystem::symlink_status(path_ / *name))) {
      renames.push_back({path_ / *name, previous / *name});
    }
  }
  for (const std::string_view name : names) {
    const auto staged = path_ / kStagingFolder / name;
    if (std::filesystem::exists(staged)) renames.push_back({staged, path_ / name});
  }
  std::filesystem::create_directory(previous);
  rename_all(renames);
  ::fsync(Descriptor(path_, O_RDONLY).number());
  std::filesystem::remove_all(previous);
}

}  // namespace gpscan
