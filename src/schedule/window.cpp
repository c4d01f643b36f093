#include "hookspool/schedule/window.hpp"

namespace hookspool {

void Window::grow(std::size_t most) {
  pass();
  if (size_ >= most || (has_shrunk_ && ++successes_ < size_)) return;
  ++size_;
  successes_ = 0;
}

void Window::shrink(std::size_t most, std::size_t in_flight) {
  if (stragglers_ > 0) {
    pass();
    return;
  }
  size_ = std::max<std::size_t>(size(most) / 2, 1);
  has_shrunk_ = true;
  successes_ = 0;
  stragglers_ = in_flight;
}

void Window::pass() {
  if (stragglers_ > 0) --stragglers_;
}

}  // namespace hookspool
