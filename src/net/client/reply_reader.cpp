#include "reply_reader.hpp"

#include <algorithm>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include <boost/beast/http/parser.hpp>

#include "hookspool/core/text/ascii.hpp"
#include "read_buffer.hpp"

namespace hookspool {
namespace {

// Beast cannot hold a header of 64 KiB.
constexpr std::uint32_t max_head_bytes = 60 * kib;

// The most of a body that is read and thrown away to keep its connection. Reading a longer body to
// its end costs more than a new connection does.
constexpr std::size_t max_drained_bytes = 64 * kib;

/// Keeps the start of a body, and counts the rest. Beast's string body would reserve whatever
/// Content-Length claims.
struct CappedBody {
  struct value_type {  // NOLINT(readability-identifier-naming): Beast's name
    std::string kept;
    std::size_t limit = 0;
    std::size_t dropped = 0;
  };

  class reader {  // NOLINT(readability-identifier-naming): Beast's name
   public:
    template <class Head>
    reader(Head& /*head*/, value_type& body) : body_(&body) {}

    static void init(const boost::optional<std::uint64_t>& /*length*/,
                     boost::system::error_code& error) {
      error = {};
    }
    static void finish(boost::system::error_code& error) { error = {}; }

    std::size_t put(boost::asio::const_buffer bytes, boost::system::error_code& error) {
      const auto count = std::min(bytes.size(), body_->limit - body_->kept.size());
      body_->kept.append(static_cast<const char*>(bytes.data()), count);
      body_->dropped += bytes.size() - count;
      error = {};
      return bytes.size();
    }

   private:
    value_type* body_;
  };
};

/// Reads a status line as leniently as curl does: any HTTP/1 version will do, and the reason phrase
/// may be missing.
std::optional<int> read_status_line(std::string_view line) {
  if (!take_until(line, ' ').starts_with("HTTP/1")) return std::nullopt;
  line = trim(line);
  const auto status = parse_whole_number(line.substr(0, line.find_first_of(" \r\n")), 200, 599);
  return status ? std::optional(static_cast<int>(*status)) : std::nullopt;
}

}  // namespace

struct ReplyReader::State {
  using Parser = http::response_parser<CappedBody>;

  void start_message() {
    parser = std::make_unique<Parser>();
    parser->header_limit(max_head_bytes);
    parser->body_limit(std::numeric_limits<std::uint64_t>::max());
    parser->get().body().limit = max_body_bytes;
    first_line.clear();
  }

  /// Falls back on the status line alone, which still decides the outcome. This is needed because
  /// Beast refuses some heads that real servers send, such as those with bare line feeds, a missing
  /// reason phrase or an odd header.
  Progress give_up_on_head() {
    status = read_status_line(first_line);
    return Progress::spent;
  }

  Progress read_head() {
    while (true) {
      const auto unread = buffer.unread();
      if (!first_line.ends_with('\n')) first_line = unread.substr(0, unread.find('\n') + 1);
      if (buffer.feed(*parser)) return give_up_on_head();
      if (!parser->is_header_done()) {
        const bool has_ended = buffer.unread().find("\n\n") != std::string_view::npos ||
                               (first_line.ends_with('\n') && !first_line.starts_with("HTTP/"));
        return has_ended || buffer.unread().size() > max_head_bytes ? give_up_on_head()
                                                                    : Progress::head;
      }
      const auto code = static_cast<int>(parser->get().result_int());
      if (code >= 200) {
        status = code;
        return read_body();
      }
      start_message();  // it was an interim reply
    }
  }

  Progress read_body() {
    parser->eager(true);
    if (buffer.feed(*parser)) return Progress::spent;
    if (parser->is_done()) {
      // Bytes beyond the reply would be taken for the answer to the next request.
      return parser->keep_alive() && buffer.unread().empty() ? Progress::reusable : Progress::spent;
    }
    const auto surplus = parser->get().body().dropped + buffer.unread().size();
    return surplus > max_drained_bytes ? Progress::spent : Progress::body;
  }

  ReadBuffer buffer;
  std::unique_ptr<Parser> parser;
  std::size_t max_body_bytes = 0;
  std::string first_line;
  /// Kept apart from the parser's status, which is 200 before the parser has read anything.
  std::optional<int> status;
  Progress progress = Progress::none;
};

ReplyReader::ReplyReader() : state_(std::make_unique<State>()) {}
ReplyReader::~ReplyReader() = default;

void ReplyReader::expect(std::size_t max_body_bytes) {
  state_->max_body_bytes = max_body_bytes;
  state_->status.reset();
  state_->progress = Progress::none;
  state_->start_message();
}

boost::asio::mutable_buffer ReplyReader::space() {
  return state_->buffer.space();
}

void ReplyReader::commit(std::size_t count) {
  state_->buffer.commit(count);
  state_->progress = state_->status ? state_->read_body() : state_->read_head();
}

ReplyReader::Progress ReplyReader::progress() const {
  return state_->progress;
}

std::optional<int> ReplyReader::status() const {
  return state_->status;
}

void ReplyReader::salvage() {
  if (state_->progress == Progress::head) state_->progress = state_->give_up_on_head();
}

Reply ReplyReader::take() {
  auto& message = state_->parser->get();
  const bool is_denied = state_->status == 401 || state_->status == 403;
  return {.status = state_->status,
          .location = std::string(message[http::field::location]),
          .retry_after = std::string(message[http::field::retry_after]),
          .body = std::move(message.body().kept),
          .challenge = is_denied ? std::string(message[http::field::www_authenticate]) : ""};
}

}  // namespace hookspool
