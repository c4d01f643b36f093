#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/event.hpp"

// A document is kept as its text, so that an envelope can carry it and a person can read it. These
// functions go between that text and the bytes in the charset that its content type names. Without
// a charset, the bytes are UTF-8.
namespace hookspool {

/// The bytes that an event with a `content_type` stands for. Fails if the event is erased, or if
/// its charset cannot hold the text. If `sent_as` is a content type that names a charset, the bytes
/// are in that one.
[[nodiscard]] Result<std::string> document_of(const Event& event, std::string_view sent_as = {});

/// Fails if the charset lacks a character of `text`.
[[nodiscard]] Result<std::string> encode_document(std::string text, std::string_view content_type);

/// The text from which `encode_document` makes exactly `bytes` again. Fails if there is none.
[[nodiscard]] Result<std::string> decode_document(std::string_view bytes,
                                                  std::string_view content_type);

}  // namespace hookspool
