// Callers who spread their requests over the nodes of a cluster. Every destination has a host of
// its own, and the path of an endpoint's URL is a number that grows with each move.

#include <map>
#include <memory>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "dispatch/simulation/dice.hpp"
#include "dispatch/simulation/node.hpp"
#include "dispatch/simulation/simulation.hpp"
#include "support/fake_loop.hpp"
#include "support/postgres.hpp"
#include "support/records.hpp"

namespace hookspool {
namespace {

class Callers final : public HttpClient {
 public:
  Callers(std::uint64_t seed, std::string& story) : story_(story), dice_(seed) {}

  void run() {
    join();
    nodes_[0]->registry.change(
        [](const Directory&) {
          return DirectoryChange{.tenants = {Tenant::make("t", sample_time)}};
        },
        [](const auto&) {});
    clock_.pass(1s);
    for (int step = 0; step < 60; ++step) {
      if (step == 5 || step == 20) join();
      if (step == 35) break_a_node();
      (this->*dice_.one_of({&Callers::add_endpoint, &Callers::move_endpoint,
                            &Callers::remove_endpoint, &Callers::subscribe, &Callers::submit,
                            &Callers::set_a_clock}))();
      clock_.pass(dice_.up_to(dice_.one_of<Duration>({0s, 10ms, 500ms})));
    }
    // The broken node stays broken, so its lanes arrive only if it has given them up.
    clock_.pass(25s);
    for (const auto& [number, event] : events_) check_arrivals(number, event);
  }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    const int number = std::stoi(request.body.substr(request.body.rfind(':') + 1));
    Submitted& event = events_.at(number);
    tell(fmt::format("event {} to {}", number, url.text()));
    hold(std::stoi(url.target.substr(1)) >= event.answered[url.host], "the newest URL is used",
         number);

    const auto [first, is_first] = event.first_arrivals.try_emplace(url.host, clock_.uptime());
    // A delivery whose attempt could not be recorded is repeated sooner.
    hold(is_first || loses_records_ || clock_.uptime() - first->second >= retry_wait,
         "a retry waits for its time", number);
    const Reply reply{.status = is_first && number % 4 == 0 ? 500 : 200};
    if (reply.status == 200) event.taken_by.insert(url.host);
    timeline_.at(clock_.uptime() + 5ms, [reply, done = std::move(done)] { done(reply); });
  }

 private:
  static constexpr Duration retry_wait = 5s;

  /// The hosts of destinations, each with the path that it has been moved to.
  using Hosts = std::map<std::string, int>;

  struct Submitted {
    /// The destinations whose registration had been answered when the event was submitted.
    Hosts answered;
    /// Those whose removal had been answered by then.
    std::set<std::string> removed;
    /// Those that had been asked for by the time that the event was accepted.
    std::set<std::string> asked;
    bool is_accepted = false;
    std::map<std::string, Duration> first_arrivals;
    std::set<std::string> taken_by;
  };

  static void hold(bool holds, const char* promise, int event) {
    if (!holds) throw std::runtime_error(fmt::format("Broken: {} (event {})", promise, event));
  }

  void check_arrivals(int number, const Submitted& event) const {
    hold(event.is_accepted || event.first_arrivals.empty(), "a refused event is not sent", number);
    if (!event.is_accepted) return;
    for (const auto& [host, at] : event.first_arrivals) {
      hold(event.asked.contains(host) && !event.removed.contains(host),
           "nothing goes to a destination that was gone, or not there yet", number);
    }
    for (const auto& [host, path] : event.answered) {
      // A callback has its profile's ladder, whose first wait outlasts the simulation.
      const bool has_it = event.taken_by.contains(host) ||
                          (host.starts_with("callback") && event.first_arrivals.contains(host));
      hold(has_it || doomed_.contains(host), "every destination that was answered for gets it",
           number);
    }
  }

  void tell(const std::string& what) {
    story_ += fmt::format("{} {}\n", clock_.uptime().count(), what);
  }

  Duration clock_error() {
    return dice_.one_of<Duration>({0s, 100ms, -10min, 10min, 1000h, -1000h});
  }

  void join() {
    const auto number = nodes_.size();
    tell(fmt::format("node {} joins", number));
    const NodeIdentity identity{.id = numbered<NodeId>(static_cast<std::int64_t>(number) + 1)};
    nodes_.push_back(std::make_unique<SimulatedNode>(
        SimulatedNode::Surroundings{
            .right_time = clock_,
            .timeline = timeline_,
            .network = *this,
            .profiles = profiles_,
            .seed = dice_.any(),
            .lag = [this] { return dice_.up_to(dice_.one_in(20) ? 50ms : 1ms); },
            .tell = [this, number](const Hints& hints) { pass_on(hints, number); }},
        must(open_postgres_node(database_.url(), sample_keys(), identity)), clock_error()));
  }

  /// Each kind of hint is lost by itself, as when they go out at different times.
  void pass_on(const Hints& hints, std::size_t sender) {
    for (std::size_t number = 0; number < nodes_.size(); ++number) {
      auto heard = hints;
      heard.has_news = heard.has_news && dice_.one_in(4);
      if (number != sender && !dice_.one_in(5)) nodes_[number]->link.hear(heard);
    }
  }

  SimulatedNode& any_node() { return *nodes_[dice_.below(nodes_.size())]; }

  void set_a_clock() { any_node().own_clock.error = clock_error(); }

  void break_a_node() {
    SimulatedNode& node = any_node();
    const auto way = dice_.below(3);
    tell(fmt::format("a node breaks in way {}", way));
    node.store.disk_full = loses_records_ = way == 0;
    node.store.pages_fail = way == 1;
    node.link.news_fail = way == 2;
  }

  /// An event follows each answer at once, at any node. That is when a node is most likely not to
  /// have heard of the change.
  void change(Registry::Plan plan, std::function<void()> when_answered) {
    any_node().registry.change(std::move(plan),
                               [this, note = std::move(when_answered)](const auto& made) {
                                 if (!made) return;
                                 note();
                                 submit();
                               });
  }

  void add_endpoint() {
    auto endpoint = sample_endpoint(++destinations_);
    endpoint.tenant = "t";
    endpoint.destination.url.target = "/0";
    endpoint.retry = {{retry_wait, retry_wait}};
    const auto host = endpoint.destination.url.host;
    tell("add " + host);
    asked_.insert(host);
    change([endpoint](const Directory&) { return DirectoryChange{.endpoints = {endpoint}}; },
           [this, host, id = endpoint.id] {
             answered_[host] = 0;
             endpoints_.emplace_back(id, host);
           });
  }

  void move_endpoint() {
    if (endpoints_.empty()) return;
    const auto [id, host] = endpoints_[dice_.below(endpoints_.size())];
    const auto path = std::make_shared<int>();
    tell("move " + host);
    change(
        [id = id, path](const Directory& directory) -> Result<DirectoryChange> {
          if (directory.find_endpoint(id) == nullptr) return invalid("It is gone.");
          auto moved = *directory.find_endpoint(id);
          *path = std::stoi(moved.destination.url.target.substr(1)) + 1;
          moved.destination.url.target = fmt::format("/{}", *path);
          return DirectoryChange{.endpoints = {moved}};
        },
        [this, host = host, path] { answered_[host] = std::max(answered_[host], *path); });
  }

  void remove_endpoint() {
    if (endpoints_.empty() || dice_.one_in(2)) return;
    const auto [id, host] = endpoints_[dice_.below(endpoints_.size())];
    tell("remove " + host);
    doomed_.insert(host);
    change([id = id](const Directory&) { return DirectoryChange{.removed_endpoints = {id}}; },
           [this, host = host] { removed_.insert(host); });
  }

  void subscribe() {
    CallbackRequest request{.destination = sample_endpoint(0).destination, .events = {"*"}};
    request.destination.url =
        must(Url::parse(fmt::format("https://callback{}.test/0", ++destinations_)));
    asked_.insert(request.destination.url.host);
    submit_with(std::make_shared<const CallbackRequest>(std::move(request)));
  }

  void submit() { submit_with(nullptr); }

  void submit_with(const std::shared_ptr<const CallbackRequest>& callback) {
    const int number = static_cast<int>(events_.size()) + 1;
    tell(fmt::format("submit event {}", number));
    events_[number] = {.answered = answered_, .removed = removed_};
    any_node().spool.accept({{.tenant = "t",
                              .type = "t",
                              .reference = "r",
                              .data = std::to_string(number),
                              .callback = callback}},
                            [this, number, callback, earlier = newest_](const Receipts& receipts) {
                              if (!receipts) {
                                hold(receipts.error().code == Code::store_unavailable,
                                     "only a broken node refuses", number);
                                return;
                              }
                              const EventId id = receipts->front().id;
                              hold(id > earlier, "ids ascend from one answer to the next request",
                                   number);
                              newest_ = std::max(newest_, id);
                              events_[number].is_accepted = true;
                              events_[number].asked = asked_;
                              if (!callback) return;
                              answered_[callback->destination.url.host] = 0;
                              submit();
                            });
  }

  std::string& story_;
  Dice dice_;
  TestDatabase database_;
  ProfileCatalog profiles_ = must(ProfileCatalog::compile(builtin_profile_files()));
  FakeLoop clock_;
  Timeline timeline_{clock_, [] {}};
  std::vector<std::unique_ptr<SimulatedNode>> nodes_;
  std::vector<std::pair<EndpointId, std::string>> endpoints_;
  std::map<int, Submitted> events_;
  Hosts answered_;
  std::set<std::string> asked_;
  /// The destinations whose removal has been asked for, and those whose removal has been answered.
  std::set<std::string> doomed_;
  std::set<std::string> removed_;
  EventId newest_;
  int destinations_ = 0;
  bool loses_records_ = false;
};

}  // namespace

void simulate_cluster(std::uint64_t seed, std::string& story) {
  Callers(seed, story).run();
}

}  // namespace hookspool
