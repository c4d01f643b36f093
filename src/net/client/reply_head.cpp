#include "reply_head.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

bool header_list_has(std::string_view list, std::string_view word) {
  while (!list.empty()) {
    if (equals_ignoring_case(trim(take_until(list, ',')), word)) return true;
  }
  return false;
}

}  // namespace

std::optional<ReplyHead> ReplyHead::from_status_line(std::string_view line) {
  line = trim(line);
  const auto version = line.substr(0, line.find_first_of(" \t"));
  if (!equals_ignoring_case(version.substr(0, 5), "HTTP/")) return std::nullopt;
  const auto rest = trim(line.substr(version.size()));
  // IIS may add a substatus, as in "403.7".
  const auto digits = rest.substr(0, rest.find_first_not_of("0123456789"));
  const auto status = parse_whole_number(digits, 100, 999);
  if (!status) return std::nullopt;

  ReplyHead head;
  head.status_ = static_cast<int>(*status);
  head.is_http_1_1_ = version.substr(5) == "1.1";
  return head;
}

void ReplyHead::add_line(std::string_view line) {
  struct Kept {
    std::string_view name;
    std::string ReplyHead::* value;
    bool is_list;
  };
  static constexpr auto headers =
      std::to_array<Kept>({{"Content-Type", &ReplyHead::content_type_, false},
                           {"Location", &ReplyHead::location_, false},
                           {"Retry-After", &ReplyHead::retry_after_, false},
                           {"Connection", &ReplyHead::connection_, true},
                           {"Proxy-Connection", &ReplyHead::connection_, true},
                           {"Content-Encoding", &ReplyHead::content_encoding_, true},
                           {"Content-Length", &ReplyHead::content_length_, true},
                           {"Transfer-Encoding", &ReplyHead::transfer_encoding_, true},
                           {"WWW-Authenticate", &ReplyHead::www_authenticate_, true}});

  if (is_space(line.front())) {
    has_odd_line_ = true;
    if (last_value_ == nullptr) return;
    auto& value = this->*last_value_;
    value.append(value.empty() ? "" : " ").append(trim(line));
    return;
  }

  last_value_ = nullptr;
  const auto colon = line.find(':');
  if (colon == std::string_view::npos) {
    has_odd_line_ = true;
    return;
  }
  const auto name = trim(line.substr(0, colon));
  if (name.size() != colon) has_odd_line_ = true;
  const auto* header = std::ranges::find_if(
      headers, [&](const Kept& kept) { return equals_ignoring_case(kept.name, name); });
  if (header == headers.end()) return;

  auto& value = this->*header->value;
  if (!value.empty() && !header->is_list) return;
  value.append(value.empty() ? "" : ",").append(trim(line.substr(colon + 1)));
  last_value_ = header->value;
}

ReplyHead::Framing ReplyHead::framing() const {
  if (status_ < 200 || status_ == 204 || status_ == 304) return Framing::no_body;
  if (header_list_has(transfer_encoding_, "chunked")) return Framing::chunks;
  return content_length() ? Framing::length : Framing::until_close;
}

std::optional<std::int64_t> ReplyHead::content_length() const {
  std::string_view values = content_length_;
  const auto first = trim(take_until(values, ','));
  while (!values.empty()) {
    if (trim(take_until(values, ',')) != first) return std::nullopt;
  }
  return parse_whole_number(first, 0, std::numeric_limits<std::int64_t>::max());
}

bool ReplyHead::keeps_connection() const {
  if (has_odd_line_ || status_ < 200 || header_list_has(connection_, "close")) return false;
  if (!transfer_encoding_.empty() && !content_length_.empty()) return false;
  // Some servers send a body with a 204, where none may be.
  if (status_ == 204 && (content_length().value_or(0) > 0 || !transfer_encoding_.empty()))
    return false;
  return is_http_1_1_ || header_list_has(connection_, "keep-alive");
}

std::string ReplyHead::codings() const {
  if (content_encoding_.empty()) return transfer_encoding_;
  return content_encoding_ + ',' + transfer_encoding_;
}

}  // namespace hookspool
