#pragma once

#include <stop_token>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/store/postgres/connection.hpp"

namespace hookspool::outbox {

/// A connection to a producer's database, whose errors say what to change.
class Session {
 public:
  /// `setup` is run on each new session.
  Session(const Secret& url, std::string_view setup);

  template <class... Values>
  [[nodiscard]] Result<postgres::Rows> query(std::string_view sql, const Values&... values) {
    auto rows = connection_.query(sql, values...);
    if (!rows) return advise(std::move(rows).error());
    return rows;
  }

  /// Whether the last query failed on text that the other side's encoding cannot hold.
  [[nodiscard]] bool met_foreign_text() const;

  void listen(std::string channel) { connection_.listen(std::move(channel)); }

  /// Returns when a notification comes or may have been missed, after `timeout`, or at `stop`.
  [[nodiscard]] Result<> wait(Duration timeout, const std::stop_token& stop);

 private:
  [[nodiscard]] Failure advise(Error error) const;

  postgres::Connection connection_;
};

}  // namespace hookspool::outbox
