#pragma once

#include "hookspool/outbox/report.hpp"
#include "row_security.hpp"
#include "session.hpp"

namespace hookspool::outbox {

/// Decides which node reads an outbox. Every node has this connection, on which it asks for the
/// turn to read, and counts the rows.
///
/// The turn is an advisory lock, which the server takes away from a session that has been silent
/// for 6 s. The server cannot do that while it is waiting to send to a frozen client. So this
/// session must get no notifications and no large answers.
class OutboxLock {
 public:
  explicit OutboxLock(const Secret& url);

  /// Asks for the turn, and returns whether this node has it. A node keeps the turn
  /// by asking again.
  [[nodiscard]] Result<bool> claim_turn();

  void give_up_turn();

  [[nodiscard]] Result<OutboxContents> survey();

  [[nodiscard]] Result<RowSecurity> row_security() { return check_row_security(session_); }

 private:
  Session session_;
  bool has_turn_ = false;
};

}  // namespace hookspool::outbox
