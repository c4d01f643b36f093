#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/error.hpp"

// The few small files that are read or made at the start.
namespace hookspool {

[[nodiscard]] Result<std::string> read_file(const std::filesystem::path& path);
[[nodiscard]] Result<std::string> read_standard_input();

/// The files of `folder` that have this extension, in any letter case, sorted. Hidden ones are left
/// out.
[[nodiscard]] Result<std::vector<std::filesystem::path>> list_files(
    const std::filesystem::path& folder, std::string_view extension);

/// Makes a file that only its owner can read. After a crash it is whole, or it is not there.
[[nodiscard]] Result<> write_private_file(const std::filesystem::path& path, std::string_view text);

/// Makes a folder that only its owner can enter, and its parents, unless it is there already.
[[nodiscard]] Result<> make_private_folder(const std::filesystem::path& path);

/// A new private folder, which is removed with all that is in it.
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
