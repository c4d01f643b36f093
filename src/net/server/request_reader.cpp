#include "request_reader.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <utility>

#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/status.hpp>
#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/net/server/memory_budget.hpp"
#include "read_buffer.hpp"

namespace hookspool {
namespace {

/// Beast's parser, which writes straight into a `Request`. Beast's own message would keep each
/// header in a node of a tree, only for it to be copied out again.
class Parser final : public http::basic_parser<true> {
 public:
  Request request;
  bool is_head = false;
  bool is_http_1_0 = false;
  bool has_transfer_encoding = false;

 protected:
  using Text = boost::beast::string_view;
  using ParseError = boost::beast::error_code;

  void on_request_impl(http::verb verb, Text method, Text whole_target, int version,
                       ParseError& /*error*/) override {
    is_head = verb == http::verb::head;
    is_http_1_0 = version == 10;
    request.method = is_head ? std::string_view("GET") : std::string_view(method);

    std::string_view target = whole_target;
    // A client that takes this server for a proxy sends the whole URL.
    const auto scheme_end = target.starts_with('/') ? std::string_view::npos : target.find("://");
    if (scheme_end != std::string_view::npos)
      target.remove_prefix(std::min(target.size(), target.find('/', scheme_end + 3)));
    request.path = take_until(target, '?');
    request.query = target;
    request.headers.reserve(8);
  }

  void on_field_impl(http::field field, Text name, Text value, ParseError& /*error*/) override {
    // The fields after a chunked body are dropped, because the request was admitted without them.
    if (has_head_ended_) return;
    has_transfer_encoding = has_transfer_encoding || field == http::field::transfer_encoding;
    request.headers.push_back({.name = std::string(name), .value = std::string(trim(value))});
  }

  void on_header_impl(ParseError& /*error*/) override { has_head_ended_ = true; }

  /// This comes only in `read_body`, when the length has been checked and its memory claimed.
  void on_body_init_impl(const boost::optional<std::uint64_t>& length,
                         ParseError& /*error*/) override {
    request.body.reserve(length.value_or(0));
  }

  std::size_t on_body_impl(Text bytes, ParseError& /*error*/) override {
    request.body.append(bytes.data(), bytes.size());
    return bytes.size();
  }

  std::size_t on_chunk_body_impl(std::uint64_t /*left*/, Text bytes, ParseError& error) override {
    return on_body_impl(bytes, error);
  }

  void on_response_impl(int /*status*/, Text /*reason*/, int /*version*/,
                        ParseError& /*error*/) override {}
  void on_chunk_header_impl(std::uint64_t /*size*/, Text /*extensions*/,
                            ParseError& /*error*/) override {}
  void on_finish_impl(ParseError& /*error*/) override {}

 private:
  bool has_head_ended_ = false;
};

Failure malformed(std::string_view cause) {
  return fail(
      Code::malformed_request,
      fmt::format(
          "The request cannot be read as HTTP/1.1: {}. Check that Content-Length counts bytes.",
          cause));
}

Failure too_large(const Admission& admission) {
  auto detail =
      fmt::format("The body is larger than {}. Send less", format_size(admission.max_body_bytes));
  if (!admission.limit_name.empty()) detail += fmt::format(", or raise {}", admission.limit_name);
  return fail(Code::body_too_large, detail + ".");
}

}  // namespace

std::string_view reason_phrase(int status) {
  const auto known = http::int_to_status(static_cast<unsigned>(status));
  return known == http::status::unknown ? std::string_view()
                                        : std::string_view(http::obsolete_reason(known));
}

struct RequestReader::State {
  std::size_t max_header_bytes = 0;
  ReadBuffer buffer;
  std::unique_ptr<Parser> parser;
  /// How much of the head the parser has taken.
  std::size_t head_bytes = 0;
};

RequestReader::RequestReader(std::size_t max_header_bytes) : state_(std::make_unique<State>()) {
  state_->max_header_bytes = max_header_bytes;
}

RequestReader::~RequestReader() = default;

boost::asio::mutable_buffer RequestReader::space() {
  const bool is_in_body = state_->parser->is_header_done();
  return state_->buffer.space(is_in_body);
}

void RequestReader::commit(std::size_t count) {
  state_->buffer.commit(count);
}

void RequestReader::expect() {
  state_->parser = std::make_unique<Parser>();
  state_->parser->header_limit(static_cast<std::uint32_t>(state_->max_header_bytes));
  state_->parser->body_limit(std::numeric_limits<std::uint64_t>::max());
  state_->head_bytes = 0;
}

bool RequestReader::has_begun() const {
  return state_->parser->got_some();
}

Result<bool> RequestReader::read_head() {
  auto& [max_header_bytes, buffer, parser, head_bytes] = *state_;
  if (!has_begun()) {
    // Old clients end a body with a line break that Content-Length does not count. It is skipped
    // here, before the next request.
    buffer.consume(buffer.unread().find_first_not_of("\r\n"));
    // A TLS handshake starts with the byte 0x16. It is caught here, because Beast would wait for
    // the end of a line that a TLS client never sends.
    if (buffer.unread().starts_with('\x16'))
      return fail(Code::malformed_request,
                  "This listener speaks plain HTTP. Use http://, or give it a certificate with "
                  "--tls-cert.");
    if (!buffer.unread().empty() && !is_letter(buffer.unread().front()))
      return malformed("it has no method");
  }
  const auto unread = buffer.unread().size();
  const auto error = buffer.feed(*parser);
  head_bytes += unread - buffer.unread().size();

  if (error == http::error::header_limit || head_bytes > max_header_bytes) {
    return fail(Code::headers_too_large,
                fmt::format("The request line and headers are larger than {}. Send less, or raise"
                            " max_header_bytes.",
                            format_size(max_header_bytes)));
  }
  if (error == http::error::bad_version)
    return malformed("its first line is wrong, perhaps for a space in the URL that must be %20");
  if (error) return malformed(error.message());
  if (!parser->is_header_done()) {
    if (buffer.unread().find("\n\n") != std::string_view::npos)
      return malformed("its lines do not end in CR LF");
    return false;
  }
  if (!parser->chunked() && parser->has_transfer_encoding) {
    return malformed("the only Transfer-Encoding is chunked");
  }
  return true;
}

Request& RequestReader::request() {
  return state_->parser->request;
}

RequestReader::AnswerStyle RequestReader::style() const {
  const Parser& parser = *state_->parser;
  const auto expectation = find_header(parser.request.headers, "Expect");
  return {.keep_alive = parser.keep_alive(),
          .is_http_1_0 = parser.is_http_1_0,
          .is_head = parser.is_head,
          .is_safe = parser.request.method == "GET",
          .waits_for_continue =
              !parser.is_http_1_0 && equals_ignoring_case(expectation, "100-continue"),
          .has_body = !parser.is_done()};
}

std::size_t RequestReader::head_size() const {
  return state_->head_bytes + state_->buffer.unread().size();
}

std::size_t RequestReader::body_size() const {
  return state_->parser->request.body.size();
}

void RequestReader::forget() {
  state_->parser.reset();
}

void RequestReader::close() {
  forget();
  state_->buffer = {};
}

Result<std::size_t> RequestReader::body_memory_needed(const Admission& admission) const {
  const auto announced = state_->parser->content_length();
  if (announced && *announced > admission.max_body_bytes) return too_large(admission);
  if (!state_->parser->chunked()) return announced.value_or(0);
  for (const auto size : {MemoryBudgets::small_body, MemoryBudgets::medium_body}) {
    if (body_size() <= size) return size;
  }
  return admission.max_body_bytes;
}

Result<bool> RequestReader::read_body(const Admission& admission) {
  Parser& parser = *state_->parser;

  parser.eager(true);
  if (const auto error = state_->buffer.feed(parser)) return malformed(error.message());
  if (parser.request.body.size() > admission.max_body_bytes) return too_large(admission);
  if (!parser.is_done()) {
    if (state_->buffer.unread().size() > state_->max_header_bytes)
      return malformed("a chunk's header does not end");
    return false;
  }
  return true;
}

}  // namespace hookspool
