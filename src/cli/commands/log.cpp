#include <algorithm>
#include <array>
#include <map>
#include <thread>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "log_filters.hpp"
#include "output/csv.hpp"

namespace hookspool {
namespace {

constexpr Duration poll_interval = 1s;

constexpr auto csv_columns = std::to_array<std::string_view>(
    {"id", "created_at", "state", "attempt_count", "next_attempt_at", "tenant", "type", "reference",
     "event_id", "endpoint_id", "callback_url", "failure_reason", "is_exception"});

std::vector<Flag> delivery_filter_flags() {
  return {{"--endpoint", "ID", "Only those to this endpoint"},
          {"--event", "ID", "Only those of this event"},
          {.name = "--state",
           .value_name = "STATE",
           .help = "pending, succeeded, acknowledged, failed or cancelled",
           .excludes = "--exceptions"},
          {.name = "--group",
           .value_name = "GROUP",
           .help = "Only the exceptions in this group of `hookspool exceptions`",
           .excludes = "--state"}};
}

bool lists_exceptions(const Arguments& arguments) {
  return arguments.has("--exceptions") || arguments.has("--group");
}

Result<> check_goes_with_group(const Arguments& arguments) {
  if (!arguments.has("--group")) return {};
  auto flags = log_filter_flags();
  flags.push_back({.name = "--event"});
  for (const auto& flag : flags) {
    if (!arguments.has(flag.name) || flag.name == "--tenant") continue;
    return invalid(fmt::format(
        "{} does not go with --group. To narrow the list, give --exceptions in place of the group.",
        flag.name));
  }
  return {};
}

Result<Listing> listing_of(const Arguments& arguments) {
  Listing listing{.target = lists_exceptions(arguments) ? "/v1/exceptions?" : "/v1/deliveries?"};
  HS_TRY(check_goes_with_group(arguments));
  listing.target += HS_TRY(log_filter_query(arguments));
  listing.target += query_of(arguments, delivery_filter_flags());
  listing.limit = HS_TRY(Listing::limit_of(arguments));
  return listing;
}

Table table_of(const Arguments& arguments) {
  std::vector<Column> columns{{"DELIVERY", "id"},         {"CREATED", "created_at"},
                              {"STATE", "state"},         {"TRIES", "attempt_count"},
                              {"TYPE", "type"},           {"REFERENCE", "reference"},
                              {"ENDPOINT", "endpoint_id"}};
  if (lists_exceptions(arguments) || arguments.last("--state") == "failed") {
    columns.push_back({"REASON", "failure_reason"});
  } else {
    columns.insert(columns.end(), {{"WAITS FOR", "waiting_for"}, {"UNTIL", "waiting_until"}});
  }
  return Table(std::move(columns));
}

/// Prints deliveries as they come: as rows of a table or of CSV, or as JSON Lines.
class Printer {
 public:
  explicit Printer(const Arguments& arguments)
      : table_(table_of(arguments)),
        is_csv_(arguments.has("--csv")),
        is_json_(arguments.has("--json")) {}

  void print(const std::vector<JsonValue>& deliveries) {
    if (is_csv_) {
      print_csv(deliveries);
    } else if (is_json_) {
      for (const auto& delivery : deliveries) fmt::print("{}\n", delivery.source());
    } else {
      table_.print(deliveries);
    }
  }

 private:
  void print_csv(const std::vector<JsonValue>& deliveries) {
    std::vector<std::string> cells(csv_columns.begin(), csv_columns.end());
    if (!std::exchange(has_begun_, true)) fmt::print("{}", csv_line(cells));
    for (const auto& delivery : deliveries) {
      std::ranges::transform(csv_columns, cells.begin(),
                             [&](auto name) { return text_of(delivery, name); });
      fmt::print("{}", csv_line(cells));
    }
  }

  Table table_;
  bool is_csv_;
  bool is_json_;
  bool has_begun_ = false;
};

/// What a delivery waits for can change from one second to the next, as under a rate limit, while
/// nothing has happened to the delivery itself.
std::string without_waiting(std::string_view delivery) {
  std::string rest;
  for (auto members = JsonValue::of_checked(delivery).children();
       const auto member = members.next();) {
    if (!member->name.starts_with("waiting_")) rest += member->source;
  }
  return rest;
}

/// The newest deliveries at one moment, for --follow. Asking only for higher ids would miss the
/// outcomes of deliveries that were already printed. So each poll takes a whole page, and compares
/// it with the snapshot before.
struct Snapshot {
  /// The JSON of each delivery, by id, and therefore oldest first.
  std::map<std::string, std::string> deliveries;
  /// The oldest id that was read, if the list goes on beyond it. Empty if the whole list was read.
  std::string floor;

  /// Reads at least `least` deliveries, and all that are newer than the newest one in `before`.
  static Result<Snapshot> take(AdminClient& daemon, const std::string& target, std::int64_t least,
                               const Snapshot* before) {
    Snapshot now;
    const auto has_gap = [&] {
      return before != nullptr &&
             (before->deliveries.empty() ||
              now.deliveries.begin()->first > before->deliveries.rbegin()->first);
    };
    const auto rest = HS_TRY(Listing{.target = target}.walk(daemon, [&](const auto& page) {
      for (const auto& item : page) now.deliveries.emplace(text_of(item, "id"), item.source());
      // An empty page is a search that has met its bound. Only the first snapshot looks further.
      if (page.empty()) return before == nullptr;
      return std::ssize(now.deliveries) < least || has_gap();
    }));
    if (!rest.empty() && !now.deliveries.empty()) now.floor = now.deliveries.begin()->first;
    return now;
  }

  [[nodiscard]] std::vector<JsonValue> changes_since(const Snapshot& before) const {
    std::vector<JsonValue> changed;
    for (const auto& [id, json] : deliveries) {
      const auto known = before.deliveries.find(id);
      if (known == before.deliveries.end()
              ? id > before.floor
              : without_waiting(known->second) != without_waiting(json))
        changed.push_back(JsonValue::of_checked(json));
    }
    return changed;
  }
};

Result<> follow(AdminClient& daemon, const Listing& listing, Printer printer) {
  auto seen = HS_TRY(Snapshot::take(daemon, listing.target, listing.limit, nullptr));
  auto first = seen.changes_since({});
  first.erase(first.begin(), first.end() - std::min(std::ssize(first), listing.limit));
  printer.print(first);
  for (bool is_away = false;;) {
    HS_TRY(flush_output());
    std::this_thread::sleep_for(poll_interval);
    auto now = Snapshot::take(daemon, listing.target, 0, &seen);
    // Keep waiting while the daemon is away, because a restart is just when someone
    // watches its log.
    if (!now && now.error().code != Code::overloaded) return Failure(std::move(now).error());
    if (!now && !is_away)
      fmt::print(stderr, "hookspool: The daemon does not answer. Waiting for it.\n");
    is_away = !now;
    if (is_away) continue;
    printer.print(now->changes_since(seen));
    seen = *std::move(now);
  }
}

Result<> print_csv(AdminClient& daemon, const Listing& listing, Printer printer) {
  const auto rest = HS_TRY(listing.walk(daemon, [&](const auto& page) {
    printer.print(page);
    return true;
  }));
  if (!rest.empty()) fmt::print(stderr, "{}\n", Listing::more_hint);
  return {};
}

Result<> show_log(AdminClient& daemon, const Arguments& arguments) {
  const auto listing = HS_TRY(listing_of(arguments));
  HS_TRY(warn_of_mistyped_filters(daemon, arguments));
  if (arguments.has("--follow")) return follow(daemon, listing, Printer(arguments));
  if (arguments.has("--csv")) return print_csv(daemon, listing, Printer(arguments));
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon, table_of(arguments), "No delivery matches.");
}

}  // namespace

Command log_command() {
  auto flags = log_filter_flags();
  for (auto& flag : delivery_filter_flags()) flags.push_back(std::move(flag));
  flags.insert(flags.end(),
               {{"--exceptions", "", "Only those that failed and are not dismissed"},
                {.name = "--follow",
                 .help = "Go on, and print each that is new or has changed",
                 .excludes = "--oldest-first"},
                {.name = "--csv", .help = "Print CSV, for spreadsheets", .excludes = "--json"}});
  return with_daemon(
      {.name = "log",
       .summary = "List deliveries",
       .examples = "  hookspool log --search 12345\n"
                   "  hookspool log --type 'order.*' --since 2026-12-24\n"
                   "  hookspool log --exceptions --follow\n"
                   "  hookspool log --tenant acme --since 30d --all --csv > acme.csv",
       .flags = Listing::with_limit_flags(std::move(flags))},
      show_log);
}

}  // namespace hookspool
