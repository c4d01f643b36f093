#pragma once

#include "hookspool/outbox/report.hpp"
#include "session.hpp"

namespace hookspool::outbox {

/// The connection that every node has: it asks for the turn to read, and counts the rows.
///
/// The turn is an advisory lock, which the server takes from a session that has been silent for
/// 6 s. It cannot do that while it waits to send to a frozen client. So this session gets no
/// notifications and no large answers.
class OutboxLock {
 public:
  explicit OutboxLock(const Secret& url);

  /// Whether this node has the turn. To ask again is to keep it.
  [[nodiscard]] Result<bool> claim_turn();

  void give_up_turn();

  [[nodiscard]] Result<OutboxContents> survey();

 private:
  Session session_;
  bool has_turn_ = false;
};

}  // namespace hookspool::outbox
