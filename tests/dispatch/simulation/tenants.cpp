// Quiet tenants beside a greedy one. The pools are small, so that the greedy tenant soon fills
// them.

#include <memory>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "dispatch/simulation/dice.hpp"
#include "dispatch/simulation/process.hpp"
#include "dispatch/simulation/simulation.hpp"
#include "hookspool/config/files.hpp"
#include "support/fake_disk.hpp"
#include "support/fake_vfs.hpp"
#include "support/records.hpp"

namespace hookspool {
namespace {

class Tenants final : public HttpClient {
 public:
  Tenants(std::uint64_t seed, std::string& story) : story_(story), dice_(seed) {}

  void run() {
    start(sample_time);
    DirectoryChange first{.tenants = {Tenant::make("greedy", sample_time)}};
    for (const auto* tenant : {"quiet-1", "quiet-2"}) {
      first.tenants.push_back(Tenant::make(tenant, sample_time));
      first.endpoints.push_back(endpoint_of(tenant, "/quiet", "*"));
    }
    change(first);

    // Each seed leaves some kinds out, so that each kind is seen alone too.
    std::vector<void (Tenants::*)()> abuses{&Tenants::flood};
    for (const auto abuse : {&Tenants::wait_with_large_events, &Tenants::hang_many_lanes,
                             &Tenants::block_callbacks, &Tenants::subscribe, &Tenants::restart}) {
      if (dice_.one_in(2)) abuses.push_back(abuse);
    }
    for (int step = 0; step < 12; ++step) {
      (this->*abuses[dice_.below(abuses.size())])();
      process_->clock.pass(dice_.up_to(dice_.one_of<Duration>({0s, 50ms, 20s})));
      submit_quietly();
      submit_quietly();
      process_->clock.pass(patience);
      if (!late_.empty()) throw std::runtime_error("Broken: a quiet tenant's event is late");
    }
  }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    Reply reply{.status = 200, .elapsed = 5ms};
    if (url.target == "/hang") reply = {.error = AttemptError::timeout, .elapsed = request.timeout};
    if (url.target == "/busy") reply = {.status = 429, .retry_after = "86400"};
    late_.erase(std::string(find_header(request.headers, "webhook-id")));
    arrived_.emplace(find_header(request.headers, "webhook-id"));
    process_->timeline.at(process_->clock.uptime() + reply.elapsed,
                          [reply, done = std::move(done)] { done(reply); });
  }

 private:
  static constexpr std::size_t shelves = 512 * kib;
  static constexpr std::size_t subscriptions = 100;
  /// Far more than the threads' lag can add up to, and far less than any receiver hangs.
  static constexpr Duration patience = 1s;

  void tell(const std::string& what) {
    story_ += fmt::format("{} {}\n", process_->clock.uptime().count(), what);
  }

  void start(Time now) {
    process_ = std::make_unique<SimulatedProcess>(
        SimulatedProcess::Surroundings{
            .start = now,
            .network = *this,
            .profiles = profiles_,
            .pools = {.commit_queue = mib,
                      .shelves = shelves,
                      .sockets = 48,
                      .subscriptions = subscriptions},
            .options = {.lanes = {.max_concurrency = 8}, .seed = dice_.any()},
            .lag = [this] { return dice_.up_to(5ms); },
            .after_each_task = [] {}},
        must(vfs_.open_store(folder_.path())));
    process_->dispatcher.resume(process_->recovery);
  }

  void restart() {
    tell("restart");
    const Time now = process_->clock.now();
    process_.reset();
    start(now);
  }

  void change(const DirectoryChange& wanted) {
    process_->registry.change([wanted](const Directory&) { return wanted; }, [](const auto&) {});
    process_->clock.pass(100ms);
  }

  Endpoint endpoint_of(std::string tenant, const std::string& path, std::string type) {
    auto endpoint = sample_endpoint(++endpoints_, {std::move(type)});
    endpoint.tenant = std::move(tenant);
    endpoint.destination.url.target = path;
    endpoint.timeout = 10min;
    return endpoint;
  }

  /// All callbacks go to one origin.
  static std::shared_ptr<const CallbackRequest> callback_to(const std::string& path,
                                                            std::vector<std::string> events = {}) {
    CallbackRequest request{.destination = sample_endpoint(0).destination,
                            .events = std::move(events)};
    request.destination.url.target = path;
    return std::make_shared<const CallbackRequest>(std::move(request));
  }

  void submit_greedily(std::size_t count, Submission submission) {
    submission.tenant = "greedy";
    process_->spool.accept(std::vector(count, submission), [](const Receipts&) {},
                           {.uses_tenants_budget = true});
  }

  void submit_quietly() {
    Submission submission{.tenant = dice_.one_of({"quiet-1", "quiet-2"}),
                          .type = "t",
                          .reference = std::to_string(++references_),
                          .ordering_key = dice_.one_of({"", "key"}),
                          .data = std::string(dice_.one_of<std::size_t>({200, 20 * kib}), '1')};
    if (dice_.one_in(2))
      submission.callback =
          dice_.one_in(2) ? callback_to("/quiet") : callback_to("/quiet", {"later"});
    tell("a quiet event of " + submission.tenant);
    late_.insert(submission.reference);
    process_->spool.accept({submission},
                           [this, reference = submission.reference](const Receipts& receipts) {
                             if (!receipts)
                               throw std::runtime_error("Broken: " + receipts.error().detail);
                             late_.erase(reference);
                             for (const auto id : receipts->front().deliveries) {
                               if (!arrived_.contains(id.text())) late_.insert(id.text());
                             }
                           },
                           {.uses_tenants_budget = true});
  }

  /// Many requests at once, to a receiver that answers.
  void flood() {
    tell("flood");
    const auto type = std::to_string(++references_);
    change({.endpoints = {endpoint_of("greedy", "/ok", type)}});
    const auto bytes = dice_.one_of<std::size_t>({10, 100 * kib});
    for (std::size_t left = dice_.below(20); left > 0; --left)
      submit_greedily(1 + dice_.below(5), {.type = type, .data = std::string(bytes, '1')});
  }

  /// Lanes that cannot send, with events of every size.
  void wait_with_large_events() {
    const bool hangs = dice_.one_in(2);
    tell(hangs ? "large events that hang" : "large events under a rate limit");
    for (auto bytes = shelves / 4; bytes > 10; bytes = bytes * 2 / 3) {
      const auto type = std::to_string(++references_);
      auto endpoint = endpoint_of("greedy", hangs ? "/hang" : "/ok", type);
      if (!hangs) endpoint.rate_limit = {.count = 1, .period = 24h};
      change({.endpoints = {endpoint}});
      submit_greedily(2, {.type = type, .data = std::string(bytes, '1')});
    }
  }

  void hang_many_lanes() {
    tell("many lanes hang");
    const auto type = std::to_string(++references_);
    DirectoryChange lanes;
    for (std::size_t left = 20 + dice_.below(100); left > 0; --left)
      lanes.endpoints.push_back(endpoint_of("greedy", "/hang", type));
    change(lanes);
    submit_greedily(1 + dice_.below(3), {.type = type, .data = "1"});
  }

  void block_callbacks() {
    tell("callbacks block their origin");
    submit_greedily(
        10,
        {.type = "none", .data = "1", .callback = callback_to(dice_.one_of({"/busy", "/hang"}))});
  }

  void subscribe() {
    tell("subscriptions");
    for (std::size_t left = subscriptions + 10; left > 0; --left) {
      submit_greedily(1, {.type = "none",
                          .reference = std::to_string(++references_),
                          .data = "1",
                          .callback = callback_to("/ok", {"later"})});
    }
  }

  std::string& story_;
  Dice dice_;
  ProfileCatalog profiles_ = must(ProfileCatalog::compile(builtin_profile_files()));
  TemporaryFolder folder_ = must(TemporaryFolder::create("hookspool-test"));
  FakeDisk disk_{dice_.any()};
  FakeVfs vfs_{disk_};
  std::unique_ptr<SimulatedProcess> process_;
  /// The quiet tenants' references that have no answer yet, and deliveries that have not arrived.
  std::set<std::string> late_;
  std::set<std::string> arrived_;
  int endpoints_ = 0;
  int references_ = 0;
};

}  // namespace

void simulate_tenants(std::uint64_t seed, std::string& story) {
  Tenants(seed, story).run();
}

}  // namespace hookspool
