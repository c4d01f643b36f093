#include "hookspool/store/log_search.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <set>
#include <type_traits>
#include <utility>

#include "hookspool/core/text/letter_case.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {
namespace {

bool is_on_channel(const Event& event, const std::string& channel) {
  return std::ranges::count(event.channels, channel) > 0;
}

/// What differs between a search of events and one of deliveries.
struct EventList {
  using Filter = LogFilter;
  using Record = Event;
  using Item = ListedEvent;

  static constexpr auto read = &LogReader::list_events;
  static EventId event_of(const Event& event) { return event.id; }

  /// For how many types a list of each is sure to be quick.
  static std::size_t most_types(const LogFilter& /*filter*/) { return 6; }

  static bool narrow_to(LogFilter& filter, EventId event) {
    filter.id = event;
    return true;
  }

  static Result<std::vector<ListedEvent>> to_items(LogReader& log, std::vector<Event> events,
                                                   const LogSearch& search) {
    std::vector<EventId> ids(events.size());
    std::ranges::transform(events, ids.begin(), &Event::id);
    const auto counts = HS_TRY(log.count_deliveries(ids));
    std::vector<ListedEvent> items;
    for (std::size_t i = 0; i < events.size(); ++i) {
      // An event without a count has been purged since it was listed.
      if (const auto count = counts[i]; count && (*count == 0 || !search.only_unmatched))
        items.push_back({std::move(events[i]), *count});
    }
    return items;
  }

  static Result<> keep_on_channel(LogReader& /*log*/, std::vector<Event>& events,
                                  const std::string& channel) {
    std::erase_if(events, [&](const Event& event) { return !is_on_channel(event, channel); });
    return {};
  }
};

struct DeliveryList {
  using Filter = DeliveryFilter;
  using Record = Delivery;
  using Item = Delivery;

  static constexpr auto read = &LogReader::list_deliveries;
  static EventId event_of(const Delivery& delivery) { return delivery.event_id; }

  /// PostgreSQL has no index of deliveries by type. It sorts those of a rare type, and would read
  /// all of an endpoint or a state to learn that none has the type.
  static std::size_t most_types(const DeliveryFilter& filter) {
    return filter.endpoint || filter.state || filter.only_exceptions ? 0 : 2;
  }

  /// Returns false if the filter asks for another event.
  static bool narrow_to(DeliveryFilter& filter, EventId event) {
    return std::exchange(filter.event, event).value_or(event) == event;
  }

  static Result<std::vector<Delivery>> to_items(LogReader& /*log*/,
                                                std::vector<Delivery> deliveries,
                                                const LogSearch& /*search*/) {
    return deliveries;
  }

  static Result<> keep_on_channel(LogReader& log, std::vector<Delivery>& deliveries,
                                  const std::string& channel) {
    std::set<EventId> events;
    for (const auto& delivery : deliveries) events.insert(delivery.event_id);
    const auto found = HS_TRY(log.find_events(std::vector(events.begin(), events.end())));
    events.clear();
    for (const auto& event : found) {
      if (is_on_channel(event, channel)) events.insert(event.id);
    }
    std::erase_if(deliveries, [&](const Delivery& one) { return !events.contains(one.event_id); });
    return {};
  }
};

/// What a search's text could be the whole of.
struct WholeMatches {
  std::set<std::string> references;
  std::set<EventId> events;
  std::optional<DeliveryId> delivery;

  template <class List>
  static Result<WholeMatches> of(LogReader& log, const std::string& tenant,
                                 const std::string& text) {
    if (text.empty()) return WholeMatches();
    const auto keyed = HS_TRY(log.find_by_key(tenant, text, max_events_of_key));
    WholeMatches whole{.references = {text, in_upper_case(text), fold_case(text)},
                       .events = {keyed.begin(), keyed.end()},
                       .delivery = DeliveryId::parse(text)};
    if (const auto event = EventId::parse(text)) whole.events.insert(*event);
    if (std::is_same_v<List, EventList> && whole.delivery) {
      if (const auto found = HS_TRY(log.find_delivery(*whole.delivery)))
        whole.events.insert(found->delivery.event_id);
      whole.delivery.reset();
    }
    return whole;
  }

  template <class List>
  [[nodiscard]] bool has(const List::Record& record) const {
    return references.contains(record.reference) || events.contains(List::event_of(record)) ||
           (delivery && static_cast<IdBits>(*delivery) == record.id);
  }

  /// Filters that together list the whole matches which pass `filter`.
  template <class List, class Filter = List::Filter>
  [[nodiscard]] std::vector<Filter> within(const Filter& filter) const {
    std::vector<Filter> filters;
    for (const auto& reference : references) {
      if (filter.reference.empty() || filter.reference == reference)
        filters.emplace_back(filter).reference = reference;
    }
    for (const auto event : events) {
      if (auto narrowed = filter; List::narrow_to(narrowed, event)) filters.push_back(narrowed);
    }
    if (delivery) filters.emplace_back(filter).id = *delivery;
    return filters;
  }
};

/// The log's types that match the pattern, or nothing if there are too many to test.
Result<std::optional<std::vector<std::string>>> types_like(LogReader& log,
                                                           const std::string& pattern) {
  constexpr std::size_t most_tested = 500;
  auto types = HS_TRY(
      log.list_types({.prefix = pattern.substr(0, pattern.find('*')), .limit = most_tested + 1}));
  if (types.size() > most_tested) return std::nullopt;
  std::erase_if(types, [&](const auto& type) { return !pattern_matches(pattern, type); });
  return types;
}

/// Filters that together list at least the records which pass `filter` and have a type that the
/// search wants. If it wants only a few types, there is one for each, so that a rare type is found
/// without a scan.
template <class Filter>
Result<std::vector<Filter>> split_by_type(LogReader& log, const Filter& filter,
                                          const LogSearch& search, std::size_t most_merged) {
  if (!filter.type.empty()) return std::vector{filter};
  std::optional<std::vector<std::string>> types;
  if (!search.types.empty()) {
    types = search.types;
  } else if (!search.type_pattern.empty() && filter.tenant.empty()) {
    // The log's types are those of all tenants, so they must not decide how a tenant's search goes.
    types = HS_TRY(types_like(log, search.type_pattern));
  }
  if (!types || types->size() > most_merged) return std::vector{filter};

  std::vector<Filter> filters;
  for (auto& type : *types) filters.emplace_back(filter).type = std::move(type);
  return filters;
}

/// Sizes the steps of a search, so that it keeps to its bound.
class SearchPace {
 public:
  SearchPace(const SearchBound& bound, std::size_t first_step)
      : bound_(bound), started_(bound.stopwatch()), step_(first_step) {}

  [[nodiscard]] std::size_t start_step() {
    step_started_ = bound_.stopwatch();
    return step_;
  }

  /// Call this after a whole step. Returns whether the bound leaves room for another.
  [[nodiscard]] bool plan_next_step() {
    const auto now = bound_.stopwatch();
    const auto time_left = std::max(started_ + bound_.time - now, Duration());
    const auto took = std::max(now - step_started_, Duration(1));
    looked_at_ += step_;
    step_ = std::min({step_ * static_cast<std::size_t>(time_left.count()) /
                          static_cast<std::size_t>(took.count()),
                      step_ * 4, largest_step,
                      bound_.max_records - std::min(looked_at_, bound_.max_records)});
    // A step has a fixed cost too, so a much smaller one would not be much quicker.
    return step_ > bound_.first_step / 2;
  }

 private:
  static constexpr std::size_t largest_step = 8000;

  const SearchBound& bound_;
  Duration started_;
  Duration step_started_{};
  std::size_t step_;
  std::size_t looked_at_ = 0;
};

/// The search for one page. It looks for one item more than the page holds, to learn whether there
/// is a next page.
template <class List>
class PageSearch {
 public:
  using Filter = List::Filter;
  using Record = List::Record;
  using Page = SearchPage<typename List::Item>;

  PageSearch(LogReader& log, const Filter& filter, const LogSearch& search)
      : log_(log), filter_(filter), search_(search), pace_(search.bound, first_step()) {}

  Result<Page> run() && {
    const auto whole = HS_TRY(WholeMatches::of<List>(log_, filter_.tenant, search_.text));
    const auto part = fold_case(search_.text);
    const auto has_part = [&](const Record& record) {
      return fold_case(record.reference).find(part) != std::string::npos;
    };
    const auto filters = HS_TRY(split_by_type(log_, filter_, search_, List::most_types(filter_)));
    if (filter_.after) {
      const IdBits before_first{.tick = search_.first_tick - 1,
                                .salt = std::numeric_limits<std::int64_t>::max()};
      const auto is_match = [&](const Record& record) {
        return List::event_of(record).tick >= search_.first_tick &&
               (part.empty() || has_part(record) || whole.template has<List>(record));
      };
      HS_TRY(scan(filters, std::max(*filter_.after, before_first), is_match));
      return std::move(page_);
    }

    auto before = filter_.before;
    if (!before || search_.resumes_whole_matches) {
      const bool has_ended = HS_TRY(scan(whole.template within<List>(filter_), before,
                                         [](const Record& /*record*/) { return true; }));
      page_.resumes_whole_matches = !has_ended;
      if (!has_ended) return std::move(page_);
      before.reset();
    }

    const auto whole_count = page_.items.size();
    const auto is_other_match = [&](const Record& record) {
      return part.empty() || (has_part(record) && !whole.template has<List>(record));
    };
    HS_TRY(scan(filters, before, is_other_match));
    page_.resumes_whole_matches = has_overflowed_ && whole_count == filter_.limit;
    return std::move(page_);
  }

 private:
  [[nodiscard]] std::size_t first_step() const {
    const bool takes_all = search_.text.empty() && search_.type_pattern.empty() &&
                           search_.types.empty() && search_.channel.empty() &&
                           !search_.only_unmatched;
    return takes_all ? filter_.limit + 1 : search_.bound.first_step;
  }

  /// Adds the wanted records of the filters' lists to the page. Returns true if it has come to the
  /// end of those lists. Otherwise it has noted in the page where to go on.
  Result<bool> scan(const std::vector<Filter>& filters, std::optional<IdBits> cursor,
                    const auto& is_wanted) {
    if (filters.empty()) return true;
    for (;;) {
      const auto count = std::max<std::size_t>(pace_.start_step() / filters.size(), 1);
      auto records = HS_TRY(read_merged(filters, cursor, count));
      const bool has_ended = records.size() < count;
      const auto reached = has_ended ? Time() : records.back().created_at;
      if (!has_ended) cursor = records.back().id;

      std::erase_if(records,
                    [&](const Record& record) { return !has_type(record) || !is_wanted(record); });
      if (!search_.channel.empty() && !records.empty())
        HS_TRY(List::keep_on_channel(log_, records, search_.channel));
      HS_TRY(add_to_page(std::move(records)));
      if (has_overflowed_) return false;
      if (has_ended) return true;
      if (!pace_.plan_next_step()) {
        page_.next = cursor;
        if (page_.items.size() < filter_.limit) page_.searched_until = reached;
        return false;
      }
    }
  }

  [[nodiscard]] bool has_type(const Record& record) const {
    return (search_.type_pattern.empty() || pattern_matches(search_.type_pattern, record.type)) &&
           (search_.types.empty() || std::ranges::count(search_.types, record.type) > 0);
  }

  /// The next `count` records that pass any of the filters.
  Result<std::vector<Record>> read_merged(const std::vector<Filter>& filters,
                                          std::optional<IdBits> cursor, std::size_t count) {
    const bool is_oldest_first = filter_.after.has_value();
    std::vector<Record> records;
    for (auto filter : filters) {
      (is_oldest_first ? filter.after : filter.before) = cursor;
      filter.limit = count;
      auto listed = HS_TRY((log_.*List::read)(filter));
      if (records.empty()) {
        records = std::move(listed);
      } else {
        std::ranges::move(listed, std::back_inserter(records));
      }
    }
    if (filters.size() > 1) {
      std::ranges::sort(records, std::greater(), &Record::id);
      if (is_oldest_first) std::ranges::reverse(records);
      records.erase(std::ranges::unique(records, {}, &Record::id).begin(), records.end());
      records.resize(std::min(records.size(), count));
    }
    if (is_oldest_first) return records;
    std::erase_if(records, [&](const Record& record) {
      return List::event_of(record).tick < search_.first_tick;
    });
    return records;
  }

  Result<> add_to_page(std::vector<Record> records) {
    if (records.empty()) return {};
    auto& items = page_.items;
    auto found = HS_TRY(List::to_items(log_, std::move(records), search_));
    std::ranges::move(found, std::back_inserter(items));
    if (items.size() > filter_.limit) {
      items.resize(filter_.limit);
      page_.next = items.back().id;
      has_overflowed_ = true;
    }
    return {};
  }

  LogReader& log_;
  const Filter& filter_;
  const LogSearch& search_;
  SearchPace pace_;
  Page page_;
  /// More items were found than the page holds.
  bool has_overflowed_ = false;
};

}  // namespace

Result<SearchPage<ListedEvent>> search_log(LogReader& log, const LogFilter& filter,
                                           const LogSearch& search) {
  return PageSearch<EventList>(log, filter, search).run();
}

Result<SearchPage<Delivery>> search_log(LogReader& log, const DeliveryFilter& filter,
                                        const LogSearch& search) {
  return PageSearch<DeliveryList>(log, filter, search).run();
}

}  // namespace hookspool
