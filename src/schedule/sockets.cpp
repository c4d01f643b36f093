#include "hookspool/schedule/sockets.hpp"

namespace hookspool {
namespace {

/// The floor of 1 allows a lane one socket even when many other lanes are stuck, which is enough to
/// keep it moving.
FairShare share_of(std::size_t total, std::size_t open) {
  return FairShare({.total = std::max<std::size_t>(total, 1), .open = open, .floor = 1});
}

}  // namespace

Sockets::Sockets(std::size_t total)
    : all_(share_of(total, total / 2)),
      parts_{share_of(total, total), share_of(total * 5 / 8, total / 8),
             share_of(total / 4, total / 16)} {}

void Sockets::take(Standing standing) {
  all_.take(1);
  parts_.at(static_cast<std::size_t>(standing)).take(1);
}

void Sockets::give_back(Standing standing) {
  all_.give_back(1);
  parts_.at(static_cast<std::size_t>(standing)).give_back(1);
}

}  // namespace hookspool
