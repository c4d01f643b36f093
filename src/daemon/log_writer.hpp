#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

namespace hookspool {

/// Writes lines to a descriptor, in order, and never makes its caller wait for the reader.
///
/// A line is written at once if the descriptor has room, so that a crash does not lose it.
/// Otherwise it joins a queue of at most 1 MiB, which a thread writes out. A line that does not fit
/// there, or whose write fails, is dropped and counted in `log::dropped_lines`.
///
/// O_NONBLOCK is not used, because the flag would also apply to every other process that shares the
/// descriptor, such as the shell.
class LogWriter {
 public:
  /// Makes the line that reports `count` dropped lines, once the descriptor takes lines again.
  using DropNotice = std::function<std::string(std::uint64_t count)>;

  /// `descriptor` must stay open for as long as the process has lines queued.
  LogWriter(int descriptor, DropNotice drop_notice);
  LogWriter(const LogWriter&) = delete;
  LogWriter& operator=(const LogWriter&) = delete;

  /// Waits at most 1 s for the queue to be written.
  ~LogWriter();

  /// `line` includes its line feed. Any thread may call this.
  void write(std::string line);

 private:
  class State;

  /// Shared with the thread, which outlives this object if it is stuck in a write.
  std::shared_ptr<State> state_;
};

}  // namespace hookspool
