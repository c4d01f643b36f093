#include "libpq.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include <fmt/format.h>
#include <poll.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool::postgres {
namespace {

constexpr std::size_t longest_server_message = 2000;

/// The classes of SQLSTATE that are about sessions, rights, the schema and resources. The detail of
/// any other, such as a violated constraint, may quote a row.
constexpr auto classes_without_rows = std::to_array<std::string_view>(
    {"08", "0A", "25", "28", "2B", "3D", "3F", "40", "42", "53", "54", "55", "57", "58"});

bool may_show_detail(const PGresult* error) {
  // A trigger may raise any state, with any detail.
  if (error_field(error, PG_DIAG_SOURCE_FUNCTION) == "exec_stmt_raise") return false;
  const auto state_class = error_field(error, PG_DIAG_SQLSTATE).substr(0, 2);
  return std::ranges::find(classes_without_rows, state_class) != classes_without_rows.end();
}

void end_sentence(std::string& text) {
  if (!text.empty() && !text.ends_with('.') && !text.ends_with('?')) text += '.';
}

}  // namespace

int milliseconds_until(Steady::time_point deadline) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Steady::now());
  return static_cast<int>(std::clamp<std::int64_t>(left.count(), 0, 60'000));
}

Result<bool> await_answer(PGconn* link, Steady::time_point deadline) {
  for (;;) {
    const int unsent = PQflush(link);
    if (unsent < 0 || PQstatus(link) != CONNECTION_OK) return invalid(PQerrorMessage(link));
    if (PQisBusy(link) == 0) return true;
    pollfd socket{PQsocket(link), static_cast<short>(unsent > 0 ? POLLIN | POLLOUT : POLLIN), 0};
    if (poll(&socket, 1, milliseconds_until(deadline)) == 0 && Steady::now() >= deadline)
      return false;
    if (PQconsumeInput(link) == 0) return invalid(PQerrorMessage(link));
  }
}

bool has_failed(const Answer& answer) {
  return PQresultStatus(answer.get()) == PGRES_FATAL_ERROR;
}

std::string_view error_field(const PGresult* error, int field) {
  const char* text = PQresultErrorField(error, field);
  return text == nullptr ? "" : text;
}

std::string as_sentences(std::string_view message) {
  std::string text;
  for (std::string_view previous; !message.empty();) {
    const auto raw = take_until(message, '\n');
    const auto line = trim(raw);
    // libpq says the same twice if it has tried both with and without TLS.
    if (line.empty() || line == previous) continue;
    previous = line;
    const bool continues = raw.starts_with('\t') && to_lower(line.front()) == line.front();
    if (!continues) end_sentence(text);
    if (!text.empty()) text += ' ';
    for (const char letter : line)
      if (letter != ' ' || !text.ends_with(' ')) text += letter;
  }
  text = to_valid_text(text, longest_server_message);
  end_sentence(text);
  return text;
}

std::string describe_error(const PGresult* error) {
  const auto message = error_field(error, PG_DIAG_MESSAGE_PRIMARY);
  auto text = as_sentences(message.empty() ? PQresultErrorMessage(error) : message);
  const auto more = as_sentences(fmt::format(
      "{}\n{}", may_show_detail(error) ? error_field(error, PG_DIAG_MESSAGE_DETAIL) : "",
      error_field(error, PG_DIAG_MESSAGE_HINT)));
  // `hide_private_network` knows this wording, and keeps what follows it from tenants.
  if (!more.empty()) text += " PostgreSQL adds: " + more;
  return text;
}

}  // namespace hookspool::postgres
