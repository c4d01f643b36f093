#include "hookspool/net/room.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {

Room::Claim::Claim(Room& room, std::size_t bytes, std::function<void()> granted)
    : room_(room.shared_from_this()), bytes_(std::min(bytes, room.size_)) {
  room_->line_.push_back(this);
  room_->grant();
  granted_ = std::move(granted);
}

Room::Claim::~Claim() {
  if (is_granted_) {
    room_->used_ -= bytes_;
  } else {
    std::erase(room_->line_, this);
  }
  room_->grant();
}

void Room::grant() {
  while (!line_.empty() && used_ + line_.front()->bytes_ <= size_) {
    Claim& first = *line_.front();
    line_.pop_front();
    used_ += first.bytes_;
    first.is_granted_ = true;
    if (first.granted_) first.granted_();
  }
}

}  // namespace hookspool
