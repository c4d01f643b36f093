#include "hookspool/schedule/lane.hpp"

namespace hookspool {
namespace {

/// How many deliveries a shelf may hold for each request that the lane may have in flight. This
/// many keep the lane sending while outcomes are committed and pages are read.
constexpr std::size_t places_per_request = 32;

Queue other(Queue queue) {
  return queue == Queue::fresh ? Queue::retries : Queue::fresh;
}

}  // namespace

void Lane::set_policy(LanePolicy policy) {
  throttle_.set_policy(std::move(policy));
  resize_shelves();
}

void Lane::reopen() {
  throttle_.reopen();
  resize_shelves();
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
  if (std::ranges::any_of(shelves_, &Shelf::is_paging)) return std::nullopt;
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
  const auto most =
      std::min(throttle_.max_in_flight(), resources_->sockets.allowance(throttle_.standing()));
  if (throttle_.in_flight() >= most || shelves_[0].ready_count() + shelves_[1].ready_count() == 0)
    return std::nullopt;
  return throttle_.next_start();
}

DueDelivery Lane::start(Duration now) {
  // A probe is likely to fail, and uses up an attempt. So a suspended lane prefers a delivery that
  // has not been tried yet, which has the most attempts to spare.
  auto queue = throttle_.is_suspended() ? Queue::fresh : turn_;
  if (shelf(queue).ready_count() == 0) queue = other(queue);
  turn_ = other(queue);
  auto delivery = shelf(queue).take_ready();

  sockets_.emplace_back(delivery.id, throttle_.standing());
  resources_->sockets.take(throttle_.standing());
  throttle_.start(now);
  resize_shelves();
  return delivery;
}

void Lane::finish(DeliveryId delivery, Feedback feedback, Duration now) {
  const auto socket =
      std::ranges::find(sockets_, delivery, [](const auto& entry) { return entry.first; });
  resources_->sockets.give_back(socket->second);
  sockets_.erase(socket);
  throttle_.finish(feedback, now);
  resize_shelves();
}

/// Limits the shelves to what the lane can soon send, so that a lane that is stuck leaves the
/// memory to the others.
void Lane::resize_shelves() {
  const auto requests = throttle_.max_in_flight();
  const auto places = std::min(throttle_.is_suspended_or_held() ? 1 : resources_->places,
                               requests * places_per_request);
  for (auto& one : shelves_) {
    one.set_places(places);
    one.unload(places);
  }
}

}  // namespace hookspool
