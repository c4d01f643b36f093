#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

/// Takes a backup of the database, and holds that one copy until it is fetched. The daemon can
/// write only to its data directory, so the copy is made there and fetched in pieces. The file is
/// unlinked as soon as it is complete, so it never outlasts the process.
class Backups {
 public:
  struct Parts {
    Clock& clock;
    /// Backups have a reader and a thread of their own, since a copy can take minutes.
    LogReader& reader;
    Executor& thread;
    Executor& loop;
  };

  struct Taken {
    std::string id;
    std::int64_t size = 0;
  };

  Backups(const Parts& parts, const std::filesystem::path& data_dir);

  /// Takes a new backup, which replaces the previous one.
  void take(std::function<void(Result<Taken>)> done);
  /// `read` and `drop` return false, and do nothing, if there is no backup with that id.
  [[nodiscard]] bool read(std::string_view id, std::int64_t offset,
                          std::function<void(Result<std::string>)> done);
  [[nodiscard]] bool drop(std::string_view id);

 private:
  using File = std::shared_ptr<const FileDescriptor>;

  void close();

  Parts parts_;
  std::filesystem::path draft_;
  std::unique_ptr<Alarm> idle_alarm_;
  std::string id_;
  File file_;
  bool is_taking_ = false;
};

}  // namespace hookspool
