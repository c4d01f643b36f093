#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/http/address.hpp"
#include "hookspool/core/http/proxy.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// How the daemon runs. The defaults and the meanings stand in the table of options.
struct Settings {
  std::filesystem::path data_dir;
  /// The URL of a PostgreSQL database. Nothing if the store is SQLite.
  std::optional<Secret> database;
  SocketAddress listen;
  SocketAddress admin_listen;
  std::filesystem::path tls_cert;
  std::filesystem::path tls_key;
  std::filesystem::path admin_tls_cert;
  std::filesystem::path admin_tls_key;
  std::vector<Secret> outbox;

  /// Nothing if there is no listener for Svix's clients.
  std::optional<SocketAddress> svix_listen;

  /// Nothing if there is no portal listener.
  std::optional<SocketAddress> portal_listen;
  std::filesystem::path portal_tls_cert;
  std::filesystem::path portal_tls_key;
  std::optional<Url> portal_url;
  std::string portal_name;
  std::filesystem::path portal_logo;
  std::string portal_color;
  std::vector<std::string> portal_frame_origin;
  std::vector<std::string> portal_cors_origin;

  std::vector<Network> allow_net;
  bool allow_http = false;
  std::filesystem::path ca_file;
  std::vector<SocketAddress> dns_servers;

  std::optional<Proxy> proxy;
  std::vector<HostPattern> no_proxy;
  std::filesystem::path profile_dir;
  std::string default_profile;
  std::size_t max_concurrency = 0;
  /// If this is empty, the number of threads follows from the number of cores.
  std::optional<std::size_t> network_threads;
  Duration max_age{};
  Duration retention{};
  /// If this is empty, a payload is kept for as long as its event.
  std::optional<Duration> payload_retention;
  std::string notice_tenant;
  std::optional<Duration> disable_after;
  std::vector<std::string> reference_fields;
  std::string fallback_charset;
  TimeZone time_zone;
  Limits limits;

  Duration read_timeout{};
  Duration shutdown_grace{};
  log::Level log_level = log::Level::info;
  log::Format log_format = log::Format::text;

  /// The text from which each setting was read, by the setting's name. Some hold a password.
  std::map<std::string_view, Secret> texts;

  /// Whether the setting `name` was written differently for `other`.
  [[nodiscard]] bool differs_from(const Settings& other, std::string_view name) const {
    return texts.at(name).reveal() != other.texts.at(name).reveal();
  }
};

}  // namespace hookspool
