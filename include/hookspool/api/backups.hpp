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

/// The one copy of the database that waits to be fetched.
///
/// The daemon can write only to its data directory, so a backup is made there and fetched in
/// pieces. The file loses its name as soon as it is whole, and so never outlasts the process.
class Backups {
 public:
  struct Parts {
    Clock& clock;
    /// A reader and a thread of their own, since a copy can take minutes.
    LogReader& reader;
    Executor& thread;
    Executor& loop;
  };

  struct Taken {
    std::string id;
    std::int64_t size = 0;
  };

  Backups(const Parts& parts, const std::filesystem::path& data_dir);

  /// Replaces the one before.
  void take(std::function<void(Result<Taken>)> done);
  /// Each returns false, and does nothing, if there is no such backup.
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
