#include "dns_settings.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <optional>

#include <arpa/inet.h>
#include <unistd.h>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

using SettingWords = std::span<const std::string_view>;

std::vector<std::string_view> words_of_setting(std::string_view line) {
  std::vector<std::string_view> words;
  for (line = trim(line); !line.empty(); line = trim(line)) {
    words.push_back(line.substr(0, line.find_first_of(" \t\r\n")));
    line.remove_prefix(words.back().size());
  }
  return words;
}

std::string_view before_comment(std::string_view line) {
  return line.substr(0, line.find('#'));
}

std::optional<NameServerAddress> parse_name_server(std::string_view text) {
  const std::string host(take_until(text, '%'));
  auto address = IpAddress::parse(host);
  // glibc also takes the old short forms of IPv4 here, such as 127.1.
  if (in_addr old{}; !address && inet_aton(host.c_str(), &old) != 0)
    address = IpAddress::from_v4(std::bit_cast<std::array<unsigned char, 4>>(old));
  if (!address) return std::nullopt;
  return NameServerAddress{.socket = {.address = *address, .port = 53},
                           .interface = std::string(text)};
}

void set_search_domains(DnsSettings& settings, SettingWords domains) {
  settings.search.clear();
  for (auto domain : domains) {
    if (domain.starts_with('#') || domain.starts_with(';')) break;
    if (domain.starts_with('.')) domain.remove_prefix(1);
    settings.search.push_back(lower_case(without_final_dot(domain)));
  }
}

void set_resolver_options(DnsSettings& settings, SettingWords options) {
  for (auto option : options) {
    const auto name = take_until(option, ':');
    const auto digits = option.substr(0, option.find_first_not_of("0123456789"));
    const auto number = static_cast<int>(parse_whole_number(digits, 0, INT32_MAX).value_or(0));
    // The upper limits are those of glibc.
    if (name == "ndots") settings.ndots = std::min(number, 15);
    if (name == "timeout") settings.timeout = 1s * std::clamp(number, 1, 30);
    if (name == "attempts") settings.attempts = std::clamp(number, 1, 5);
    if (name == "rotate") settings.rotate = true;
    if (name == "edns0") settings.edns0 = true;
    if (name == "use-vc") settings.use_vc = true;
    if (name.starts_with("single-request")) settings.single_request = true;
    if (name == "no-aaaa") settings.no_aaaa = true;
    if (name == "no-tld-query" || name == "no_tld_query") settings.no_tld_query = true;
  }
}

void read_resolv_conf(DnsSettings& settings) {
  std::ifstream file("/etc/resolv.conf");
  for (std::string line; std::getline(file, line);) {
    const auto words = words_of_setting(line);
    if (words.size() < 2 || is_space(line.front())) continue;
    const auto values = SettingWords(words).subspan(1);
    if (words[0] == "search") set_search_domains(settings, values);
    if (words[0] == "domain") set_search_domains(settings, values.first(1));
    if (words[0] == "options") set_resolver_options(settings, values);
    if (words[0] != "nameserver") continue;
    if (auto server = parse_name_server(values[0].substr(0, values[0].find_first_of("#;"))))
      settings.servers.push_back(*std::move(server));
  }
}

/// The part of this machine's name after the first dot.
std::string own_domain() {
  std::array<char, 256> buffer{};
  if (gethostname(buffer.data(), buffer.size() - 1) != 0) return {};
  std::string_view name(buffer.data());
  take_until(name, '.');
  return lower_case(without_final_dot(name));
}

bool nsswitch_prefers_dns() {
  std::ifstream file("/etc/nsswitch.conf");
  for (std::string line; std::getline(file, line);) {
    auto sources = before_comment(line);
    if (trim(take_until(sources, ':')) != "hosts") continue;
    const auto words = words_of_setting(sources);
    return std::ranges::find(words, "dns") < std::ranges::find(words, "files");
  }
  return false;
}

}  // namespace

DnsSettings DnsSettings::read(std::span<const SocketAddress> servers) {
  DnsSettings settings{.prefers_dns = nsswitch_prefers_dns()};
  read_resolv_conf(settings);
  if (const char* domains = secure_getenv("LOCALDOMAIN")) {
    set_search_domains(settings, words_of_setting(domains));
  } else if (auto domain = own_domain(); settings.search.empty() && !domain.empty()) {
    settings.search.push_back(std::move(domain));
  }
  if (const char* options = secure_getenv("RES_OPTIONS"))
    set_resolver_options(settings, words_of_setting(options));

  if (!servers.empty()) settings.servers.clear();
  for (const auto& server : servers) settings.servers.push_back({.socket = server});
  if (settings.servers.empty()) {
    constexpr std::array<unsigned char, 4> loopback{127, 0, 0, 1};
    settings.servers.push_back({.socket = {.address = IpAddress::from_v4(loopback), .port = 53}});
  }
  return settings;
}

HostsEntry HostsEntry::read(std::string_view host) {
  std::ifstream file("/etc/hosts");
  HostsEntry entry{.is_certain = file.is_open() || errno == ENOENT};
  const auto is_host = [&](std::string_view name) { return equals_ignoring_case(name, host); };
  for (std::string line; std::getline(file, line);) {
    const auto words = words_of_setting(before_comment(line));
    if (words.empty() || std::none_of(words.begin() + 1, words.end(), is_host)) continue;
    if (const auto address = IpAddress::parse(words[0])) entry.addresses.push_back(*address);
  }
  return entry;
}

}  // namespace hookspool
