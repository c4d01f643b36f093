#include "hookspool/config/files.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

Failure cannot(std::string_view verb, const std::filesystem::path& path, std::string_view cause) {
  return invalid(fmt::format("Cannot {} {}: {}. Check the path and its permissions.", verb,
                             path.string(), cause));
}

/// A new name survives a power cut only once the folder that lists it is synced.
bool sync_name(const std::filesystem::path& path) {
  const auto folder = std::filesystem::absolute(path).parent_path();
  const FileDescriptor file(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return file.is_open() && fsync(file.number()) == 0;
}

/// `name` is for messages.
Result<std::string> read_to_end(int descriptor, const std::filesystem::path& name) {
  std::string text;
  std::array<char, 4096> chunk{};
  while (const auto count = read(descriptor, chunk.data(), chunk.size())) {
    if (count < 0) return cannot("read", name, last_system_error());
    text.append(chunk.data(), static_cast<std::size_t>(count));
  }
  return text;
}

}  // namespace

Result<std::string> read_file(const std::filesystem::path& path) {
  const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.is_open()) return cannot("read", path, last_system_error());
  return read_to_end(file.number(), path);
}

Result<std::string> read_standard_input() {
  return read_to_end(STDIN_FILENO, "standard input");
}

Result<std::vector<std::filesystem::path>> list_files(const std::filesystem::path& folder,
                                                      std::string_view extension) {
  std::error_code error;
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const auto& path = entry.path();
    if (equals_ignoring_case(path.extension().native(), extension) &&
        !path.filename().native().starts_with('.'))
      files.push_back(path);
  }
  if (error) return cannot("read the folder", folder, error.message());
  std::ranges::sort(files);
  return files;
}

Result<> write_private_file(const std::filesystem::path& path, std::string_view text) {
  const auto draft = path.string() + ".new";
  const FileDescriptor file(open(
      draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!file.is_open() || write(file.number(), text.data(), text.size()) != std::ssize(text) ||
      fsync(file.number()) != 0 || std::rename(draft.c_str(), path.c_str()) != 0 ||
      !sync_name(path)) {
    return cannot("write", path, last_system_error());
  }
  return {};
}

Result<DraftFile> DraftFile::create(const std::filesystem::path& path) {
  auto draft = path.string() + ".part-XXXXXX";
  FileDescriptor file(mkostemp(draft.data(), O_CLOEXEC));
  if (!file.is_open()) return cannot("write", path, last_system_error());
  return DraftFile(path, std::move(draft), std::move(file));
}

DraftFile::~DraftFile() {
  if (!draft_.empty()) unlink(draft_.c_str());
}

Result<> DraftFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto count = write(file_.number(), bytes.data(), bytes.size());
    if (count < 0) return cannot("write", path_, last_system_error());
    bytes.remove_prefix(static_cast<std::size_t>(count));
  }
  // Each part is synced as it is written. Syncing a large file all at once, at its end, would hold
  // up a daemon that uses the same disk.
  if (fdatasync(file_.number()) != 0) return cannot("write", path_, last_system_error());
  return {};
}

Result<> DraftFile::finish() {
  if (fsync(file_.number()) != 0 || std::rename(draft_.c_str(), path_.c_str()) != 0 ||
      !sync_name(path_)) {
    return cannot("write", path_, last_system_error());
  }
  draft_.clear();
  return {};
}

Result<> make_private_folder(const std::filesystem::path& path) {
  std::error_code unknown;
  if (path.empty() || std::filesystem::is_directory(path, unknown)) return {};
  HS_TRY(make_private_folder(path.parent_path()));
  if (path.has_filename() && (mkdir(path.c_str(), S_IRWXU) != 0 || !sync_name(path))) {
    return cannot("make the folder", path, last_system_error());
  }
  return {};
}

Result<TemporaryFolder> TemporaryFolder::create(std::string_view prefix) {
  auto name = (std::filesystem::temp_directory_path() / fmt::format("{}-XXXXXX", prefix)).string();
  if (mkdtemp(name.data()) == nullptr) return cannot("make the folder", name, last_system_error());
  return TemporaryFolder(name);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
}

}  // namespace hookspool
