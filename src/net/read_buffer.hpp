#pragma once

#include <cstddef>
#include <string_view>

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/error.hpp>

#include "hookspool/core/limits.hpp"

namespace hookspool {

namespace http = boost::beast::http;

/// Bytes that were read from a connection, and that a parser has not taken yet.
class ReadBuffer {
 public:
  /// The buffer for the next read. It is large only if `may_stream` is set and the last read filled
  /// a small buffer. So a connection that waits costs little memory, and one that streams
  /// needs few reads.
  [[nodiscard]] boost::asio::mutable_buffer space(bool may_stream = true) {
    streaming_ = streaming_ && may_stream;
    if (bytes_.size() == 0 && !streaming_ && bytes_.capacity() > 2 * small_read)
      bytes_.shrink_to_fit();
    return bytes_.prepare(streaming_ ? large_read : small_read);
  }

  void commit(std::size_t count) {
    bytes_.commit(count);
    streaming_ = count >= small_read;
  }

  void consume(std::size_t count) { bytes_.consume(count); }

  [[nodiscard]] std::string_view unread() const {
    return {static_cast<const char*>(bytes_.data().data()), bytes_.size()};
  }

  /// Gives `parser` as many bytes as it can take. It is no error if the parser needs more.
  template <bool IsRequest>
  [[nodiscard]] boost::system::error_code feed(http::basic_parser<IsRequest>& parser) {
    boost::system::error_code error;
    if (bytes_.size() > 0 && !parser.is_done()) bytes_.consume(parser.put(bytes_.data(), error));
    return error == http::error::need_more ? boost::system::error_code() : error;
  }

 private:
  static constexpr std::size_t small_read = 4 * kib;
  static constexpr std::size_t large_read = 64 * kib;

  boost::beast::flat_buffer bytes_;
  bool streaming_ = false;
};

}  // namespace hookspool
