#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "hookspool/outbox/check.hpp"

namespace hookspool::outbox {

/// The steps of `hookspool outbox check`, as they end.
class Checklist {
 public:
  explicit Checklist(CheckListener listener) : listener_(std::move(listener)) {}

  /// Returns whether the step has passed.
  bool note(std::string_view step, const Result<std::string>& found) {
    listener_(step, found);
    has_failure_ = has_failure_ || !found;
    return found.has_value();
  }

  /// For a step that finds nothing to tell but `success`.
  template <class T>
  bool note(std::string_view step, const Result<T>& outcome, std::string success) {
    if (!outcome) return note(step, Failure(outcome.error()));
    return note(step, std::move(success));
  }

  [[nodiscard]] bool has_failure() const { return has_failure_; }

 private:
  CheckListener listener_;
  bool has_failure_ = false;
};

}  // namespace hookspool::outbox
