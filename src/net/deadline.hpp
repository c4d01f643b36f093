#pragma once

#include <functional>
#include <memory>

#include "asio.hpp"

namespace hookspool {

/// Calls a function when a moment passes, unless the deadline is first moved, cleared or destroyed.
///
/// A busy connection moves its deadline at every request, so moving it later costs only an
/// assignment. The timer still goes off at the old moment, and then sets itself for the new one.
class Deadline {
 public:
  Deadline(const LoopExecutor& executor, std::function<void()> expire);

  void set(Steady::time_point moment);
  void set(Duration delay) { set(Steady::now() + delay); }
  void clear() { set(Steady::time_point::max()); }

  /// Whether the deadline has passed since it was last set.
  [[nodiscard]] bool expired() const;

 private:
  struct State;
  static void arm(const std::shared_ptr<State>& state);

  std::shared_ptr<State> state_;
};

}  // namespace hookspool
