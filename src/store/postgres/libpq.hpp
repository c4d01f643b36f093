#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <string_view>

#include <libpq-fe.h>

#include "hookspool/core/error.hpp"

// What dialing and an open connection both need of libpq: owners, a wait, and readable errors.
namespace hookspool::postgres {

using Steady = std::chrono::steady_clock;
using Link = std::unique_ptr<PGconn, void (*)(PGconn*)>;
using Answer = std::unique_ptr<PGresult, void (*)(PGresult*)>;
using LibpqOptions = std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)>;

/// A timeout for `poll`, of at most a minute.
[[nodiscard]] int milliseconds_until(Steady::time_point deadline);

/// Sends and receives until `PQgetResult` would not block. Returns false if the deadline comes
/// first, and libpq's message as an error if the connection breaks.
[[nodiscard]] Result<bool> await_answer(PGconn* link, Steady::time_point deadline);

[[nodiscard]] bool has_failed(const Answer& answer);

/// A field of an error, such as `PG_DIAG_SQLSTATE`. Empty if the error has no such field.
[[nodiscard]] std::string_view error_field(const PGresult* error, int field);

/// All lines of a message as one line of sentences. libpq puts its hints on lines of their own.
[[nodiscard]] std::string as_sentences(std::string_view message);

/// The server's message with its hint, and with its detail unless that may quote a row.
[[nodiscard]] std::string describe_error(const PGresult* error);

}  // namespace hookspool::postgres
