#pragma once

#include "connection.hpp"
#include "database.hpp"

namespace hookspool::outbox::odbc {

/// A producer's database through ODBC. The turn is a lock that belongs to the session, so it is
/// given up by ending the session.
class OdbcDatabase final : public Database {
 public:
  OdbcDatabase(Target target, std::stop_token stop)
      : target_(std::move(target)), stop_(std::move(stop)), connection_(target_, stop_) {}

  Result<bool> claim_turn() override;
  void give_up_turn() override { connection_.close(); }
  Result<SilentFault> find_silent_fault() override;
  Result<OutboxContents> survey() override;
  std::unique_ptr<Table> open_table(std::size_t max_row_bytes) override;
  void check(Checklist& list) override;

 private:
  Result<> check_columns();
  Result<> check_rights();

  Target target_;
  std::stop_token stop_;
  Connection connection_;
};

}  // namespace hookspool::outbox::odbc
