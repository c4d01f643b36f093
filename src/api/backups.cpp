#include "hookspool/api/backups.hpp"

#include <thread>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

constexpr Duration longest_idle = 10min;
constexpr std::size_t piece_size = mib;

Failure disk_error() {
  return fail(Code::store_unavailable,
              fmt::format("The backup failed: {}. Check the disk of the data directory.",
                          last_system_error()));
}

/// Also removes the journal that an interrupted copy leaves behind.
void remove_draft(const std::filesystem::path& draft) {
  unlink(draft.c_str());
  unlink((draft.native() + "-journal").c_str());
}

using File = std::shared_ptr<const FileDescriptor>;

Result<File> copy(LogReader& reader, const std::filesystem::path& draft) {
  auto file = std::make_shared<const FileDescriptor>(
      open(draft.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!file->is_open()) return disk_error();
  // Sync the file bit by bit while it is written. If gigabytes went to the disk all at once, they
  // would hold up the sync of every commit behind them.
  const std::jthread trickle([file](const std::stop_token& stop) {
    while (!stop.stop_requested() && fdatasync(file->number()) == 0)
      std::this_thread::sleep_for(5ms);
  });
  const auto copied = reader.copy_to(draft);
  remove_draft(draft);
  HS_TRY(copied);
  return file;
}

}  // namespace

Backups::Backups(const Parts& parts, const std::filesystem::path& data_dir)
    : parts_(parts),
      draft_(data_dir / "backup.draft"),
      idle_alarm_(parts.clock.make_alarm([this] { close(); })) {
  remove_draft(draft_);
}

void Backups::take(std::function<void(Result<Taken>)> done) {
  if (std::exchange(is_taking_, true)) {
    done(fail(Code::conflict, "Another backup is being taken. Try again when it is done."));
    return;
  }
  close();
  call_on(
      parts_.thread, [&reader = parts_.reader, draft = draft_] { return copy(reader, draft); },
      parts_.loop,
      [this, done = std::move(done)](const Result<File>& file) {
        is_taking_ = false;
        if (!file) {
          done(Failure(file.error()));
          return;
        }
        file_ = *file;
        id_ = "bak_" + to_hex(random_bytes(12));
        idle_alarm_->set(longest_idle);
        done(Taken{.id = id_, .size = lseek(file_->number(), 0, SEEK_END)});
      });
}

bool Backups::read(std::string_view id, std::int64_t offset,
                   std::function<void(Result<std::string>)> done) {
  if (!file_ || id != id_) return false;
  idle_alarm_->set(longest_idle);
  call_on(
      parts_.thread,
      [file = file_, offset]() -> Result<std::string> {
        std::string piece(piece_size, '\0');
        const auto count = pread(file->number(), piece.data(), piece.size(), offset);
        if (count < 0) return disk_error();
        piece.resize(static_cast<std::size_t>(count));
        return piece;
      },
      parts_.loop, std::move(done));
  return true;
}

bool Backups::drop(std::string_view id) {
  if (!file_ || id != id_) return false;
  close();
  return true;
}

/// Shrinks the file in steps, on the backup thread, because freeing gigabytes at once holds
/// up the whole disk.
void Backups::close() {
  if (!file_) return;
  parts_.thread.post([file = std::move(file_)] {
    constexpr off_t step = 16 * mib;
    for (auto size = lseek(file->number(), 0, SEEK_END) - step;
         size > 0 && ftruncate(file->number(), size) == 0; size -= step)
      fdatasync(file->number());
  });
}

}  // namespace hookspool
