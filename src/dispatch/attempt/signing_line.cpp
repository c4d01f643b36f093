#include "hookspool/dispatch/attempt/signing_line.hpp"

#include <utility>

namespace hookspool {

SigningLine::SigningLine(Clock& clock)
    : clock_(clock), alarm_(clock.make_alarm([this] { serve(); })) {}

void SigningLine::join(std::string_view tenant, std::function<void()> task) {
  tasks_.push(tenant, std::move(task));
  if (!std::exchange(is_busy_, true)) alarm_->set(0s);
}

void SigningLine::serve() {
  const auto task = tasks_.pop();
  is_busy_ = task.has_value();
  if (!task) return;
  const Duration started_at = clock_.uptime();
  (*task)();
  alarm_->set(clock_.uptime() - started_at);
}

}  // namespace hookspool
