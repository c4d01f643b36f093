#include "hookspool/schedule/lane.hpp"

namespace hookspool {
namespace {

/// How many deliveries a shelf may hold for each request that the lane may have in flight. This
/// many keep the lane sending while outcomes are committed and pages are read.
constexpr std::size_t places_per_request = 32;

/// How long before its next start a lane that has to wait reads the delivery for it.
constexpr Duration read_ahead = 250ms;

Queue other(Queue queue) {
  return queue == Queue::fresh ? Queue::retries : Queue::fresh;
}

}  // namespace

void Lane::set_budget(Budget& budget) {
  sockets_ = Sockets(budget);
  for (auto& one : shelves_) one.set_budget(budget);
}

void Lane::fit_shelves(Duration now) {
  auto places = std::min(places_, throttle_.max_in_flight() * places_per_request);
  // A slow lane has room for its next delivery, and a shelf reads only while it is under half full.
  if (throttle_.interval() > read_ahead) places = std::min(places, (2 * throttle_.in_flight()) + 1);
  if (throttle_.is_suspended_or_held()) places = std::min<std::size_t>(places, 1);
  if (throttle_.next_start() - read_ahead > now) places = 0;
  for (auto& one : shelves_) {
    one.set_places(places);
    one.unload(places);
  }
}

std::optional<Duration> Lane::wakes_at(Duration now) const {
  const Duration time = throttle_.next_start() - read_ahead;
  return time > now && !is_empty() ? std::optional(time) : std::nullopt;
}

void Lane::read_again() {
  for (auto& one : shelves_) {
    one.unload();
    one.expect(at_once);
  }
}

void Lane::assume_request(Duration now) {
  throttle_.start(now);
  throttle_.finish({.signal = ReceiverSignal::none}, now);
}

bool Lane::has_started(DeliveryId delivery) const {
  return std::ranges::any_of(shelves_, [&](const Shelf& one) { return one.has_started(delivery); });
}

std::optional<Time> Lane::wants_page_at() const {
  if (is_paging()) return std::nullopt;
  const auto fresh = shelves_[0].wants_page_at();
  const auto retries = shelves_[1].wants_page_at();
  if (fresh && retries) return std::min(*fresh, *retries);
  return fresh ? fresh : retries;
}

std::optional<PageRequest> Lane::request_page(Time now) {
  for (const Queue queue : {turn_, other(turn_)}) {
    if (shelf(queue).wants_page_at().value_or(Time::max()) > now) continue;
    auto request = shelf(queue).request_page();
    request.lane = id_;
    request.queue = queue;
    return request;
  }
  return std::nullopt;
}

std::size_t Lane::take_page(Page page) {
  return std::ranges::find_if(shelves_, &Shelf::is_paging)->take_page(std::move(page));
}

std::optional<Duration> Lane::can_start_at() const {
  if (!has_ready()) return std::nullopt;
  const auto most = std::min(throttle_.max_in_flight(), sockets_.allowance(throttle_.standing()));
  if (throttle_.in_flight() >= most) return std::nullopt;
  return throttle_.next_start();
}

bool Lane::is_eager(Moment now) const {
  return throttle_.in_flight() < throttle_.max_in_flight() &&
         throttle_.next_start() <= now.uptime &&
         (has_ready() || shelves_[0].has_due_on_disk(now.utc) ||
          shelves_[1].has_due_on_disk(now.utc));
}

DueDelivery Lane::start(Duration now) {
  // A probe is likely to fail, and uses up an attempt. So a suspended lane prefers a delivery that
  // has not been tried yet, which has the most attempts to spare.
  auto queue = throttle_.is_suspended() ? Queue::fresh : turn_;
  if (shelf(queue).ready_count() == 0) queue = other(queue);
  turn_ = other(queue);
  auto delivery = shelf(queue).take_ready();

  in_flight_.emplace_back(delivery.id, throttle_.standing());
  sockets_.take(throttle_.standing());
  throttle_.start(now);
  return delivery;
}

void Lane::finish(DeliveryId delivery, Feedback feedback, Duration now) {
  const auto socket =
      std::ranges::find(in_flight_, delivery, [](const auto& entry) { return entry.first; });
  sockets_.give_back(socket->second);
  in_flight_.erase(socket);
  throttle_.finish(feedback, now);
}

}  // namespace hookspool
