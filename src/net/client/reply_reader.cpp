#include "reply_reader.hpp"

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/core/text/ascii.hpp"
#include "read_buffer.hpp"
#include "reply_head.hpp"
#include "reply_text.hpp"

namespace hookspool {
namespace {

// Beyond these, the status alone counts. The first is curl's limit too, and includes the heads of
// interim replies.
constexpr std::size_t max_head_bytes = 300 * kib;
constexpr std::size_t max_reply_line_bytes = 64 * kib;

// How much more of a body is read than was asked for. Packed or wide text needs some of that, and
// the rest keeps the connection. Reading a longer body to its end costs more than a new connection.
constexpr std::size_t max_drained_bytes = 64 * kib;

// Only the start of a header is ever shown, and masking the secrets in a long one is slow.
constexpr std::size_t max_kept_header_bytes = 4 * kib;

/// The size on the first line of a chunk. Whatever follows the number is ignored.
std::optional<std::uint64_t> parse_chunk_size(std::string_view line) {
  line = trim(line);
  const auto digits = trim(take_until(line, ';'));
  std::uint64_t size = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), size, 16);
  return error == std::errc() && end == digits.data() + digits.size() ? std::optional(size)
                                                                      : std::nullopt;
}

}  // namespace

struct ReplyReader::State {
  /// What the next bytes are.
  enum class Part : std::uint8_t {
    status_line,
    header,
    data,
    chunk_size,
    chunk_end,
    trailer,
    /// The reply has ended where its framing said.
    surplus,
    /// The reply cannot or need not be read further.
    ignored,
  };

  /// All that is known of the reply that is being read.
  struct Message {
    Part part = Part::status_line;
    std::size_t max_body_bytes = 0;
    bool is_exact = false;
    bool has_begun = false;
    bool has_continue = false;
    /// False while headers may still come.
    bool has_status = false;
    ReplyHead head;
    /// Of the head, or of the lines around chunks since the last data.
    std::size_t line_bytes = 0;
    ReplyHead::Framing framing = ReplyHead::Framing::no_body;
    /// Of the body, or of its current chunk.
    std::uint64_t data_left = 0;
    std::string body;
  };

  void give_up() {
    if (reply.part == Part::header && !reply.head.is_interim()) reply.has_status = true;
    reply.part = Part::ignored;
  }

  void read_until_close() {
    reply.framing = ReplyHead::Framing::until_close;
    reply.data_left = UINT64_MAX;
    reply.part = Part::data;
  }

  void take_status_line(std::string_view line) {
    // The reply before this one may have had a line end too many.
    if (line.empty()) return;
    reply.has_begun = true;
    auto head = ReplyHead::from_status_line(line);
    reply.part = head ? Part::header : Part::ignored;
    if (head) reply.head = *std::move(head);
  }

  void end_head() {
    if (reply.head.is_interim()) {
      reply.has_continue = reply.has_continue || reply.head.status() == 100;
      reply.part = Part::status_line;
      return;
    }
    reply.has_status = true;
    reply.line_bytes = 0;
    reply.framing = reply.head.framing();
    switch (reply.framing) {
      case ReplyHead::Framing::no_body: reply.part = Part::surplus; break;
      case ReplyHead::Framing::chunks: reply.part = Part::chunk_size; break;
      case ReplyHead::Framing::until_close: read_until_close(); break;
      case ReplyHead::Framing::length:
        reply.data_left = static_cast<std::uint64_t>(reply.head.content_length().value_or(0));
        reply.part = reply.data_left > 0 ? Part::data : Part::surplus;
        break;
    }
  }

  /// A faulty gateway says "chunked" of a body that it has already joined.
  [[nodiscard]] bool lacks_chunks() const {
    if (reply.part != Part::chunk_size || !reply.body.empty()) return false;
    auto unread = buffer.unread();
    const auto line = trim(take_until(unread, '\n'));
    return !line.empty() && !parse_chunk_size(line);
  }

  void take_chunk_size(std::string_view line) {
    const auto size = parse_chunk_size(line);
    if (!size) {
      if (!line.empty()) give_up();
      return;
    }
    reply.data_left = *size;
    reply.part = *size > 0 ? Part::data : Part::trailer;
  }

  void take_line(std::string_view line) {
    switch (reply.part) {
      case Part::status_line: take_status_line(line); break;
      case Part::header: line.empty() ? end_head() : reply.head.add_line(line); break;
      case Part::chunk_size: take_chunk_size(line); break;
      case Part::chunk_end: reply.part = line.empty() ? Part::chunk_size : Part::ignored; break;
      default: reply.part = line.empty() ? Part::surplus : Part::trailer;
    }
  }

  /// Returns false if the line is not all there.
  bool read_line() {
    const auto unread = buffer.unread();
    const auto end = unread.find('\n');
    const auto size = std::min(end, unread.size());
    if (size > max_reply_line_bytes || reply.line_bytes + size > max_head_bytes) {
      reply.has_begun = true;
      give_up();
      return true;
    }
    if (end == std::string_view::npos) return false;
    reply.line_bytes += end + 1;
    auto line = unread.substr(0, end);
    while (line.ends_with('\r')) line.remove_suffix(1);
    take_line(line);
    buffer.consume(end + 1);
    return true;
  }

  void read_data() {
    const auto data = buffer.unread().substr(0, reply.data_left);
    const auto room = reply.max_body_bytes + max_drained_bytes - reply.body.size();
    reply.body.append(data.substr(0, room));
    reply.data_left -= data.size();
    if (data.size() > room) {
      reply.part = Part::ignored;
    } else if (reply.data_left == 0) {
      reply.part = reply.framing == ReplyHead::Framing::chunks ? Part::chunk_end : Part::surplus;
    }
    // The lines around chunks may take some bytes for each byte of data, and no more.
    reply.line_bytes -= std::min(reply.line_bytes, 8 * data.size());
    buffer.consume(data.size());
  }

  void read() {
    while (!buffer.unread().empty()) {
      if (reply.part == Part::surplus || reply.part == Part::ignored) {
        // Bytes beyond the reply would be taken for the answer to the next request.
        reply.part = Part::ignored;
        buffer.consume(buffer.unread().size());
      } else if (reply.part == Part::data) {
        read_data();
      } else if (lacks_chunks()) {
        read_until_close();
      } else if (!read_line()) {
        // A part of a blank line may still be left over from the reply before this one.
        if (buffer.unread().find_first_not_of('\r') != std::string_view::npos)
          reply.has_begun = true;
        return;
      }
    }
  }

  ReadBuffer buffer;
  Message reply;
};

ReplyReader::ReplyReader() : state_(std::make_unique<State>()) {}
ReplyReader::~ReplyReader() = default;

void ReplyReader::expect(std::size_t max_body_bytes, bool is_exact) {
  state_->reply = {.max_body_bytes = max_body_bytes, .is_exact = is_exact};
}

boost::asio::mutable_buffer ReplyReader::space() {
  return state_->buffer.space();
}

void ReplyReader::commit(std::size_t count) {
  state_->buffer.commit(count);
  state_->read();
}

ReplyReader::Progress ReplyReader::progress() const {
  const auto& reply = state_->reply;
  if (reply.part == State::Part::ignored) return Progress::spent;
  if (reply.part == State::Part::surplus)
    return reply.head.keeps_connection() ? Progress::reusable : Progress::spent;
  if (reply.has_status) return Progress::body;
  return reply.has_begun ? Progress::head : Progress::none;
}

std::optional<int> ReplyReader::status() const {
  const auto& reply = state_->reply;
  return reply.has_status ? std::optional(reply.head.status()) : std::nullopt;
}

bool ReplyReader::ends_with_connection() const {
  return state_->reply.framing == ReplyHead::Framing::until_close;
}

bool ReplyReader::has_continue() const {
  return state_->reply.has_continue;
}

void ReplyReader::salvage() {
  if (progress() == Progress::head) state_->give_up();
}

Reply ReplyReader::take() {
  auto& reply = state_->reply;
  if (!reply.has_status) return {};
  const auto codings = reply.head.codings();
  auto body = std::exchange(reply.body, {});
  if (reply.is_exact) {
    body.resize(std::min(body.size(), reply.max_body_bytes));
  } else {
    body = readable_body(std::move(body),
                         {.content_type = reply.head.content_type(), .codings = codings},
                         reply.max_body_bytes);
  }
  const bool is_denied = reply.head.status() == 401 || reply.head.status() == 403;
  return {
      .status = reply.head.status(),
      .location = reply.head.location().substr(0, max_kept_header_bytes),
      .retry_after = reply.head.retry_after(),
      .body = std::move(body),
      .challenge = is_denied ? reply.head.www_authenticate().substr(0, max_kept_header_bytes) : ""};
}

}  // namespace hookspool
