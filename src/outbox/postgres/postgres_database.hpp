#pragma once

#include "database.hpp"
#include "session.hpp"

namespace hookspool::outbox {

/// A producer's PostgreSQL, through libpq.
///
/// The turn is an advisory lock, which the server takes away from a session that has been silent
/// for 6 s. The server cannot do that while it is waiting to send to a frozen client. So this
/// session must get no notifications and no large answers.
class PostgresDatabase final : public Database {
 public:
  explicit PostgresDatabase(const Secret& url);

  Result<bool> claim_turn() override;
  void give_up_turn() override;
  Result<SilentFault> find_silent_fault() override;
  Result<OutboxContents> survey() override;
  std::unique_ptr<Table> open_table(std::size_t max_row_bytes) override;
  void check(Checklist& list) override;

 private:
  Secret url_;
  Session session_;
  bool has_turn_ = false;
};

}  // namespace hookspool::outbox
