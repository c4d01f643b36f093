#include "log_writer.hpp"

#include <cerrno>
#include <climits>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <string_view>
#include <system_error>
#include <thread>
#include <utility>

#include <poll.h>
#include <pthread.h>
#include <unistd.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {
namespace {

constexpr std::size_t most_queued_log_bytes = 1 * mib;
constexpr Duration longest_wait_for_log = 1s;

/// Also true for a broken descriptor, since a write to it fails without waiting.
bool takes_a_write(int descriptor, int timeout_ms) {
  pollfd watched{descriptor, POLLOUT, 0};
  return poll(&watched, 1, timeout_ms) > 0;
}

/// Writes once, and removes what was written from `rest`. Returns false if trying again is no use.
bool write_part(int descriptor, std::string_view& rest) {
  const auto count = ::write(descriptor, rest.data(), rest.size());
  if (count > 0) rest.remove_prefix(static_cast<std::size_t>(count));
  return count > 0 || (count < 0 && (errno == EINTR || errno == EAGAIN));
}

bool write_whole_line(int descriptor, std::string_view rest) {
  while (write_part(descriptor, rest)) {
    if (rest.empty()) return true;
    // Another process may have made the descriptor non-blocking.
    takes_a_write(descriptor, -1);
  }
  return false;
}

}  // namespace

class LogWriter::State : public std::enable_shared_from_this<State> {
 public:
  State(int descriptor, DropNotice drop_notice)
      : descriptor_(descriptor), drop_notice_(std::move(drop_notice)) {}

  void write(std::string line) {
    const std::scoped_lock lock(mutex_);
    // A pipe that polls as writable has room for PIPE_BUF bytes, but perhaps not for more.
    const bool must_queue =
        queued_bytes_ > 0 || line.size() > PIPE_BUF || !takes_a_write(descriptor_, 0);
    if (must_queue) {
      enqueue(std::move(line));
    } else if (std::string_view rest = line; !write_part(descriptor_, rest)) {
      drop();
    } else if (!rest.empty()) {
      enqueue(std::string(rest));
    } else {
      report_drops();
    }
  }

  void close() {
    std::unique_lock lock(mutex_);
    const bool is_written =
        changed_.wait_for(lock, longest_wait_for_log, [this] { return queued_bytes_ == 0; });
    is_closed_ = true;
    changed_.notify_all();
    lock.unlock();
    if (!thread_.joinable()) return;
    is_written ? thread_.join() : thread_.detach();
  }

 private:
  void enqueue(std::string line) {
    if (queued_bytes_ + line.size() > most_queued_log_bytes || !start_thread()) {
      drop();
      return;
    }
    queued_bytes_ += line.size();
    queue_.push_back(std::move(line));
    changed_.notify_all();
  }

  void drop() {
    ++unreported_drops_;
    log::count_dropped_line();
  }

  void report_drops() {
    if (unreported_drops_ > 0 && start_thread())
      enqueue(drop_notice_(std::exchange(unreported_drops_, 0)));
  }

  bool start_thread() {
    if (thread_.joinable()) return true;
    try {
      thread_ = std::thread([self = shared_from_this()] { self->write_queue(); });
    } catch (const std::system_error&) {
      return false;
    }
    pthread_setname_np(thread_.native_handle(), "log");
    return true;
  }

  void write_queue() {
    std::unique_lock lock(mutex_);
    for (;;) {
      changed_.wait(lock, [this] { return is_closed_ || !queue_.empty(); });
      if (is_closed_) return;
      const auto line = std::move(queue_.front());
      queue_.pop_front();
      lock.unlock();
      const bool is_written = write_whole_line(descriptor_, line);
      lock.lock();
      if (is_closed_) return;
      queued_bytes_ -= line.size();
      if (!is_written) drop();
      if (queued_bytes_ > 0) continue;
      if (is_written) report_drops();
      changed_.notify_all();
    }
  }

  int descriptor_;
  DropNotice drop_notice_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::string> queue_;
  /// Includes the line that the thread is writing, so that no later line can pass it.
  std::size_t queued_bytes_ = 0;
  std::uint64_t unreported_drops_ = 0;
  bool is_closed_ = false;
  std::thread thread_;
};

LogWriter::LogWriter(int descriptor, DropNotice drop_notice)
    : state_(std::make_shared<State>(descriptor, std::move(drop_notice))) {}

LogWriter::~LogWriter() {
  state_->close();
}

void LogWriter::write(std::string line) {
  state_->write(std::move(line));
}

}  // namespace hookspool
