#include "hookspool/schedule/sockets.hpp"

#include <algorithm>

namespace hookspool {

std::size_t Sockets::allowance(Standing standing) const {
  return std::min(all().allowance(), part(standing).allowance());
}

bool Sockets::has_room(Standing standing) const {
  return all().has_room_for(1) && part(standing).has_room_for(1);
}

void Sockets::take(Standing standing) const {
  all().take(1);
  if (standing != Standing::answering) part(standing).take(1);
}

void Sockets::give_back(Standing standing) const {
  all().give_back(1);
  if (standing != Standing::answering) part(standing).give_back(1);
}

FairShare Sockets::all() const {
  return {*budget_, {.resource = Resource::sockets, .parts = 2}};
}

FairShare Sockets::part(Standing standing) const {
  if (standing == Standing::answering) return all();
  return {*budget_, standing == Standing::untried
                        ? FairShare::Rule{.resource = Resource::untried_sockets, .parts = 5}
                        : FairShare::Rule{.resource = Resource::troubled_sockets, .parts = 4}};
}

}  // namespace hookspool
