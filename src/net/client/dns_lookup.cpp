#include "dns_lookup.hpp"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <utility>

#include <boost/asio/post.hpp>

#include "dns_query.hpp"
#include "dns_settings.hpp"
#include "hookspool/core/http/url.hpp"

namespace hookspool {
namespace {

/// A full name that a host may stand for.
struct SearchedName {
  std::string name;
  bool is_from_search_list = false;
};

/// The names to ask for, in the order of resolv.conf(5).
std::vector<SearchedName> names_to_search(const std::string& host, const DnsSettings& settings) {
  if (host.ends_with('.')) return {{.name = std::string(without_final_dot(host))}};
  const auto dots = std::ranges::count(host, '.');
  const bool is_first = dots >= settings.ndots;
  std::vector<SearchedName> names;
  if (is_first) names.push_back({.name = host});
  for (const auto& domain : settings.search) {
    auto name = host;
    if (!domain.empty()) name.append(".").append(domain);
    names.push_back({.name = std::move(name), .is_from_search_list = true});
  }
  if (!is_first && (dots > 0 || !settings.no_tld_query || settings.search.empty()))
    names.push_back({.name = host});
  return names;
}

void add_records(DnsAnswer& answer, const std::string& name, const DnsRecords& records) {
  for (const bool is_v4 : {true, false}) {
    const auto& reply = is_v4 ? records.v4 : records.v6;
    if (!reply) {
      const bool is_unknown_name =
          records.v4 && records.v4->outcome == DnsReply::Outcome::no_such_name;
      if (!is_unknown_name) answer.unanswered.push_back({.name = name, .is_v4 = is_v4});
      continue;
    }
    answer.addresses.insert(answer.addresses.end(), reply->addresses.begin(),
                            reply->addresses.end());
    answer.time_to_live = std::min(answer.time_to_live, reply->time_to_live);
  }
}

std::string failure_in(const DnsRecords& records) {
  if (records.v4) return records.v4->failure;
  return records.setback ? records.setback->failure : "Timeout while contacting DNS servers";
}

/// glibc passes over the remaining search domains when one of them times out or is refused.
bool ends_search_list(const DnsRecords& records, const DnsSettings& settings) {
  const bool has_server_failed =
      records.setback && records.setback->outcome == DnsReply::Outcome::server_failure;
  return !records.v4 && (!records.v6 || settings.no_aaaa) && !has_server_failed;
}

Task<DnsAnswer> search_dns(LoopExecutor executor, std::string host, DnsSettings settings) {
  DnsAnswer answer{.time_to_live = Duration::max()};
  std::vector<std::string> asked;
  bool has_list_ended = false;
  for (const auto& searched : names_to_search(host, settings)) {
    const std::string& name = searched.name;
    if (std::ranges::find(asked, name) != asked.end()) continue;
    if (searched.is_from_search_list && has_list_ended) {
      add_records(answer, name, {});
      continue;
    }
    asked.push_back(name);
    const auto records = co_await query_name_servers(executor, name, &settings);
    add_records(answer, name, records);
    if (!answer.addresses.empty()) {
      // The name has been found, so a failure of another search domain no longer matters.
      std::erase_if(answer.unanswered, [&](const auto& source) { return source.name != name; });
      answer.source_name = name;
      answer.failure.clear();
      break;
    }
    // Trouble with a server explains more than that some search domain does not have the name.
    if (answer.failure.empty() || !records.v4) answer.failure = failure_in(records);
    if (searched.is_from_search_list && ends_search_list(records, settings)) has_list_ended = true;
  }
  co_return answer;
}

Task<DnsAnswer> search_hosts_and_dns(LoopExecutor executor, std::string host,
                                     DnsSettings settings) {
  // An entry of the hosts file has no time to live, so a change of the file is seen at once.
  auto entry = HostsEntry::read(host);
  DnsAnswer listed{.addresses = std::move(entry.addresses)};
  if (!listed.addresses.empty() && !settings.prefers_dns) co_return listed;

  auto answer = co_await search_dns(executor, host, std::move(settings));
  if (!answer.addresses.empty()) co_return answer;
  // For glibc, a name with a final dot is not the name in the hosts file. So such an entry is only
  // the last resort.
  if (listed.addresses.empty() && host.ends_with('.'))
    listed.addresses = HostsEntry::read(without_final_dot(host)).addresses;
  if (!listed.addresses.empty()) co_return listed;
  if (!entry.is_certain) {
    for (const bool is_v4 : {true, false}) answer.unanswered.push_back({.is_v4 = is_v4});
  }
  co_return answer;
}

Task<> run_look_up(LoopExecutor executor, std::string host, DnsSettings settings,
                   std::function<void(DnsAnswer)> done) {
  co_await asio::post(executor, awaited);
  done(co_await search_hosts_and_dns(executor, std::move(host), std::move(settings)));
}

}  // namespace

void look_up(const LoopExecutor& executor, const std::string& host,
             std::span<const SocketAddress> servers, std::function<void(DnsAnswer)> done) {
  auto settings = DnsSettings::read(servers);
  if (settings.rotate) {
    static std::atomic<std::size_t> look_ups = 0;
    const auto first = static_cast<std::ptrdiff_t>(look_ups++ % settings.servers.size());
    std::ranges::rotate(settings.servers, settings.servers.begin() + first);
  }
  spawn(executor, run_look_up(executor, host, std::move(settings), std::move(done)));
}

}  // namespace hookspool
