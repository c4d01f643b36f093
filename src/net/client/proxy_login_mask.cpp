#include "proxy_login_mask.hpp"

#include <algorithm>
#include <string>
#include <string_view>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

/// A page that broke off may end inside the header's value. Whatever looks like that is hidden,
/// right or wrong, so that a receiver learns nothing by ending its reply with a guess.
void mask_broken_off_login(std::string& text) {
  const auto is_encoded = [](char c) {
    return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '%';
  };
  for (const std::string_view scheme : {"Basic ", "Basic%20"}) {
    const auto at = text.rfind(scheme);
    if (at == std::string::npos) continue;
    const auto value = std::string_view(text).substr(at + scheme.size());
    if (!value.empty() && std::ranges::all_of(value, is_encoded))
      text.replace(at, std::string::npos, TextMask::placeholder);
  }
}

}  // namespace

ProxyLoginMask::ProxyLoginMask(const Login& login) {
  const auto header = login.as_basic_auth();
  const auto& password = login.password.reveal();
  login_.add(header);
  // A page may drop the padding of base64, or escape it in a way of its own.
  login_.add(header.substr(0, header.find('=')));
  login_.add(login.username + ':' + password);
  // Some proxies take a token as the user's name, with no password.
  login_.add(password.empty() ? login.username : password);
}

void ProxyLoginMask::mask(Reply& reply, std::size_t kept) const {
  login_.mask_and_cut(reply.body, kept);
  login_.mask_and_cut(reply.location, reply.location.size());
  login_.mask_and_cut(reply.challenge, reply.challenge.size());
  mask_broken_off_login(reply.body);
  mask_broken_off_login(reply.location);
  mask_broken_off_login(reply.challenge);
}

}  // namespace hookspool
