#pragma once

#include <string>
#include <vector>

#include <tl/expected.hpp>

#include "hookspool/core/time.hpp"

namespace hookspool::outbox::odbc {

/// One row of an answer. A binary value is its bytes, any other is its text, and NULL is empty.
using Cells = std::vector<std::string>;
using Rows = std::vector<Cells>;

/// An error, as the driver or the driver manager gives it. The message may quote a password.
struct Fault {
  /// The SQLSTATE. Empty if the fault is hookspool's own finding, and says what to change.
  std::string state;
  /// The server's own number for the error.
  int number = 0;
  std::string message;
};

using Answer = tl::expected<Rows, Fault>;

/// One connection through unixODBC, which is loaded at the first `connect` so that nobody else has
/// to install it. Any call may hang for ever, and so may the destructor.
class Driver {
 public:
  /// The driver is asked to give up on a login or a statement after this long.
  static constexpr std::chrono::seconds timeout = 5s;

  Driver() = default;
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  /// Rolls an open transaction back.
  ~Driver();

  /// Gives one row: the server's name and version, and the driver's.
  [[nodiscard]] Answer connect(std::string connection_string);

  /// Gives the rows of the first result that has columns.
  [[nodiscard]] Answer execute(std::string sql);

  /// Outside of these two, each statement is a transaction of its own.
  [[nodiscard]] Answer begin();
  [[nodiscard]] Answer end(bool commits);

 private:
  void* environment_ = nullptr;
  void* connection_ = nullptr;
  bool is_connected_ = false;
  bool is_in_transaction_ = false;
};

}  // namespace hookspool::outbox::odbc
