#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace hookspool {

/// What hookspool needs of a reply's status line and headers.
///
/// It takes whatever curl takes, because that is what receivers are tested with. Beast's parser
/// refuses the whole head for a bare line feed, a missing reason phrase or one odd header, and
/// Retry-After and the body would be lost with it.
class ReplyHead {
 public:
  /// How the end of the body is found.
  enum class Framing : std::uint8_t { no_body, length, chunks, until_close };

  /// Nothing unless `line` is a status line. Lines are given without their line ends.
  [[nodiscard]] static std::optional<ReplyHead> from_status_line(std::string_view line);

  /// Takes a line that is not empty. One that is no header is passed over.
  void add_line(std::string_view line);

  [[nodiscard]] int status() const { return status_; }

  /// Whether another head follows. None follows 101, after which the server speaks no more HTTP.
  [[nodiscard]] bool is_interim() const { return status_ < 200 && status_ != 101; }

  [[nodiscard]] Framing framing() const;

  /// Nothing if Content-Length is missing, is no number, or was given with different values.
  [[nodiscard]] std::optional<std::int64_t> content_length() const;

  /// Whether the connection may carry another request. It may not if there is any doubt about where
  /// this reply ends, since its rest would be taken for the next reply.
  [[nodiscard]] bool keeps_connection() const;

  /// The codings of the body, in the order in which they were applied, and with commas between.
  [[nodiscard]] std::string codings() const;

  [[nodiscard]] const std::string& content_type() const { return content_type_; }
  [[nodiscard]] const std::string& location() const { return location_; }
  [[nodiscard]] const std::string& retry_after() const { return retry_after_; }
  [[nodiscard]] const std::string& www_authenticate() const { return www_authenticate_; }

 private:
  int status_ = 0;
  bool is_http_1_1_ = false;
  bool has_odd_line_ = false;
  /// The value that a folded line continues. Null if the header before it is not kept.
  std::string ReplyHead::* last_value_ = nullptr;

  // Of these the first counts.
  std::string content_type_;
  std::string location_;
  std::string retry_after_;
  // These are lists, to which each header of the name adds.
  std::string connection_;
  std::string content_encoding_;
  std::string content_length_;
  std::string transfer_encoding_;
  std::string www_authenticate_;
};

}  // namespace hookspool
