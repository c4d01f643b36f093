#include "hookspool/store/statistics.hpp"

namespace hookspool {

Spans Spans::covering(Duration window, Time now) {
  const Duration step =
      std::ranges::find_if(grains, [&](Grain grain) { return grain.reach >= window; })->step;
  const auto count = (window + step - 1us) / step;
  return {.start = Time(((now.time_since_epoch() / step) - count + 1) * step),
          .step = step,
          .count = static_cast<std::size_t>(count)};
}

}  // namespace hookspool
