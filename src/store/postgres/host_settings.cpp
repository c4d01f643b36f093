#include "host_settings.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include <pwd.h>
#include <unistd.h>

#include "hookspool/core/text/ascii.hpp"
#include "libpq.hpp"

namespace hookspool::postgres {
namespace {

/// libpq has no call that only works out a connection's settings. With this value, which it
/// refuses, it stops after it has done so and before it dials.
constexpr const char* refused_session_attrs = "none";

/// Takes the place of `PQconninfoParse`, which reads neither variables nor a service file.
Link resolve_settings(const Secret& url, const std::string& application_name) {
  // `dbname` holds the URL. Its parameters override the settings that stand before it in this list.
  const auto settings = std::to_array<std::pair<const char*, const char*>>({
      {"application_name", application_name.c_str()},
      {"connect_timeout", "3"},
      {"keepalives_idle", "2"},
      {"keepalives_interval", "1"},
      {"keepalives_count", "3"},
      {"tcp_user_timeout", "5000"},
      {"dbname", url.reveal().c_str()},
      {"client_encoding", "UTF8"},
      {"target_session_attrs", refused_session_attrs},
      {nullptr, nullptr},
  });
  std::array<const char*, settings.size()> keywords{};
  std::array<const char*, settings.size()> values{};
  std::ranges::transform(settings, keywords.begin(), [](auto pair) { return pair.first; });
  std::ranges::transform(settings, values.begin(), [](auto pair) { return pair.second; });
  return {PQconnectStartParams(keywords.data(), values.data(), 1), PQfinish};
}

/// An empty list has one empty item, which stands for libpq's default.
std::vector<std::string> items_of_host_list(std::string_view list) {
  std::vector<std::string> items(static_cast<std::size_t>(std::ranges::count(list, ',')) + 1);
  for (auto& item : items) item = take_until(list, ',');
  return items;
}

std::string_view environment_variable(const char* name) {
  const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets a variable
  return value == nullptr ? "" : value;
}

/// A file that libpq looks for by default. Empty if the user has no home.
std::filesystem::path libpq_home_file(std::string_view name) {
  std::filesystem::path home = environment_variable("HOME");
  if (home.empty()) {
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 4096> buffer{};
    getpwuid_r(geteuid(), &entry, buffer.data(), buffer.size(), &found);
    if (found == nullptr) return {};
    home = entry.pw_dir;
  }
  return home / ".postgresql" / name;
}

bool can_see_file(const std::filesystem::path& file) {
  std::error_code ignored;
  return std::filesystem::exists(file, ignored);
}

std::string system_root_certificates() {
  if (const auto given = environment_variable("SSL_CERT_FILE"); !given.empty())
    return std::string(given);
  constexpr const char* of_debian = "/etc/ssl/certs/ca-certificates.crt";
  constexpr const char* of_red_hat = "/etc/pki/tls/certs/ca-bundle.crt";
  return !can_see_file(of_debian) && can_see_file(of_red_hat) ? of_red_hat : of_debian;
}

/// Splits as the server does: at spaces, unless a backslash stands before them.
std::vector<std::string> words_of_options(std::string_view options) {
  std::vector<std::string> words(1);
  for (std::size_t at = 0; at < options.size(); ++at) {
    if (is_space(options[at])) {
      if (!words.back().empty()) words.emplace_back();
    } else {
      if (options[at] == '\\' && at + 1 < options.size()) ++at;
      words.back() += options[at];
    }
  }
  return words;
}

}  // namespace

Result<std::vector<HostSettings>> HostSettings::of(const Secret& url,
                                                   const std::string& application_name) {
  const auto resolved = resolve_settings(url, application_name);
  const LibpqOptions options(PQconninfo(resolved.get()), PQconninfoFree);
  HostSettings all;
  for (const auto* item = options.get(); item != nullptr && item->keyword != nullptr; ++item)
    if (item->val != nullptr) all.set(item->keyword, item->val);
  if (all.get("target_session_attrs") != refused_session_attrs)
    return invalid(as_sentences(PQerrorMessage(resolved.get())));
  // libpq judges a host by what it is told at the login, and a pooler repeats old values there.
  all.set("target_session_attrs", "any");
  all.choose_tls_files();

  auto names = items_of_host_list(all.get("host"));
  auto addresses = items_of_host_list(all.get("hostaddr"));
  auto ports = items_of_host_list(all.get("port"));
  if (all.get("host").empty()) names.resize(addresses.size());
  if (all.get("hostaddr").empty()) addresses.resize(names.size());
  if (ports.size() == 1) ports.assign(names.size(), std::string(ports.front()));
  if (names.size() != addresses.size() || names.size() != ports.size())
    return invalid("host, hostaddr and port must list the same number of values.");

  std::vector<HostSettings> hosts(names.size(), all);
  for (std::size_t i = 0; i < hosts.size(); ++i) {
    hosts[i].set("host", names[i]);
    hosts[i].set("hostaddr", addresses[i]);
    hosts[i].set("port", ports[i]);
  }
  return hosts;
}

/// libpq's defaults are files in the user's home, which a service does not have or cannot enter.
void HostSettings::choose_tls_files() {
  // libpq knows this word from version 16 on. Before that, it takes it for the name of a file.
  if (get("sslrootcert") == "system" && PQlibVersion() < 160000) {
    set("sslmode", "verify-full");
    set("sslrootcert", system_root_certificates());
  }
  // Not for verify-ca, which would then accept the certificate of any site in the world.
  if (get("sslmode") == "verify-full" && get("sslrootcert").empty() &&
      !can_see_file(libpq_home_file("root.crt"))) {
    set("sslrootcert", system_root_certificates());
  }
  // libpq does without a client certificate that does not exist, but fails if it may not look.
  if (get("sslcert").empty() && !can_see_file(libpq_home_file("postgresql.crt")))
    set("sslcert", "/dev/null/none");
}

std::string HostSettings::get(std::string_view keyword) const {
  const auto found = values_.find(keyword);
  return found == values_.end() ? "" : found->second;
}

Secret HostSettings::connection_string() const {
  std::string text;
  for (const auto& [keyword, value] : values_) {
    text += keyword + "='";
    for (const char letter : value) {
      if (letter == '\'' || letter == '\\') text += '\\';
      text += letter;
    }
    text += "' ";
  }
  return Secret(std::move(text));
}

std::vector<std::pair<std::string, std::string>> HostSettings::server_options() const {
  std::vector<std::pair<std::string, std::string>> settings;
  bool follows_flag = false;
  for (const auto& word : words_of_options(get("options"))) {
    const bool has_flag = word.starts_with("-c") || word.starts_with("--");
    auto setting = std::string_view(word).substr(has_flag ? 2 : 0);
    if ((has_flag || follows_flag) && setting.find('=') != std::string_view::npos) {
      std::string name(take_until(setting, '='));
      std::ranges::replace(name, '-', '_');
      settings.emplace_back(std::move(name), setting);
    }
    follows_flag = word == "-c";
  }
  return settings;
}

}  // namespace hookspool::postgres
