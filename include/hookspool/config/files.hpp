#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/file_descriptor.hpp"

// The few files that are read or made outside the store.
namespace hookspool {

[[nodiscard]] Result<std::string> read_file(const std::filesystem::path& path);
[[nodiscard]] Result<std::string> read_standard_input();

/// The files of `folder` that have this extension, in any letter case. They are sorted, and hidden
/// files are left out.
[[nodiscard]] Result<std::vector<std::filesystem::path>> list_files(
    const std::filesystem::path& folder, std::string_view extension);

/// Makes a file that only its owner can read. After a crash it is whole, or it is not there.
[[nodiscard]] Result<> write_private_file(const std::filesystem::path& path, std::string_view text);

/// Like `write_private_file`, but for a file that is written in parts. Until `finish`, the file is
/// a draft with a temporary name beside `path`. A draft that is destroyed unfinished is removed.
class DraftFile {
 public:
  [[nodiscard]] static Result<DraftFile> create(const std::filesystem::path& path);

  DraftFile(DraftFile&& other) noexcept
      : path_(std::move(other.path_)),
        draft_(std::exchange(other.draft_, {})),
        file_(std::move(other.file_)) {}
  DraftFile& operator=(DraftFile&&) = delete;
  ~DraftFile();

  [[nodiscard]] Result<> append(std::string_view bytes);
  [[nodiscard]] Result<> finish();

 private:
  DraftFile(std::filesystem::path path, std::string draft, FileDescriptor file)
      : path_(std::move(path)), draft_(std::move(draft)), file_(std::move(file)) {}

  std::filesystem::path path_;
  std::string draft_;
  FileDescriptor file_;
};

/// Makes a folder that only its owner can enter, and its parents, unless it is there already.
[[nodiscard]] Result<> make_private_folder(const std::filesystem::path& path);

/// A new folder that only its owner can enter. The destructor removes it with all that is in it.
class TemporaryFolder {
 public:
  [[nodiscard]] static Result<TemporaryFolder> create(std::string_view prefix);

  TemporaryFolder(TemporaryFolder&& other) noexcept : path_(std::exchange(other.path_, {})) {}
  TemporaryFolder& operator=(TemporaryFolder&&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  explicit TemporaryFolder(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
};

}  // namespace hookspool
