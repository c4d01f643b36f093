#include "key_pem.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/scalars.hpp"

namespace hookspool {
namespace {

/// Enough for the largest key and a chain of certificates.
constexpr std::size_t max_key_pem_bytes = 32 * kib;

struct PemBlock {
  std::string_view label;
  /// Nothing if the block has no last line.
  std::optional<std::string_view> body;
};

/// Removes the text up to the end of the first `mark`, and returns what stood before that mark.
std::optional<std::string_view> take_before(std::string_view& text, std::string_view mark) {
  const auto at = text.find(mark);
  if (at == std::string_view::npos) return std::nullopt;
  const auto before = text.substr(0, at);
  text.remove_prefix(at + mark.size());
  return before;
}

std::vector<PemBlock> pem_blocks_in(std::string_view text) {
  std::vector<PemBlock> blocks;
  while (take_before(text, "-----BEGIN ")) {
    const auto label = take_before(text, "-----");
    if (label) blocks.push_back({.label = *label, .body = take_before(text, "-----END ")});
  }
  return blocks;
}

std::optional<std::string> bytes_of_pem_body(std::string_view body) {
  std::string digits;
  for (; !body.empty(); body.remove_prefix(1)) {
    if (body.starts_with("\\n") || body.starts_with("\\r")) {
      body.remove_prefix(1);
    } else if (!is_space(body.front())) {
      digits += body.front();
    }
  }
  return from_base64(digits);
}

Failure refuse_text_without_key(std::string_view text, const std::vector<PemBlock>& blocks) {
  for (const auto& block : blocks) {
    if (block.label.ends_with("PUBLIC KEY"))
      return invalid("This is a public key, which the provider gets. Give its private key.");
    if (block.label.ends_with("CERTIFICATE"))
      return invalid("This is a certificate, which the provider gets. Give its private key.");
  }
  if (text.find(R"("kty")") != std::string_view::npos)
    return invalid("This is a JSON Web Key. Export the key as PEM, and give that.");
  return invalid(
      "This is not a private key in PEM. Give the text of the key's file, from its -----BEGIN line "
      "to its -----END line.");
}

}  // namespace

Result<Secret> private_key_in_pem(std::string_view text) {
  if (text.size() > max_key_pem_bytes) {
    return invalid(fmt::format("The text is longer than {}. Give the private key alone.",
                               format_size(max_key_pem_bytes)));
  }
  const auto blocks = pem_blocks_in(text);
  const auto is_key = [](const PemBlock& block) { return block.label.ends_with("PRIVATE KEY"); };
  const auto key = std::ranges::find_if(blocks, is_key);
  if (key == blocks.end()) return refuse_text_without_key(text, blocks);
  if (std::ranges::count_if(blocks, is_key) > 1)
    return invalid("The text has several private keys. Give only the one that is to sign.");

  const auto& [label, body] = *key;
  if (!body) return invalid("The key is cut off. Give all of it, with its -----END line.");
  // PKCS#8 says so in its label, and the older forms in a header.
  if (label.starts_with("ENCRYPTED") || body->find("Proc-Type:") != std::string_view::npos)
    return invalid("The key has a passphrase. Remove it with: openssl pkey -in key.pem");
  if (label.starts_with("OPENSSH"))
    return invalid("The key is in OpenSSH's form. Convert it with: ssh-keygen -p -m PKCS8 -f key");
  const auto der = bytes_of_pem_body(*body);
  if (!der) return invalid("The key is damaged: it is not base64. Copy it again from its file.");
  return Secret(*der);
}

}  // namespace hookspool
