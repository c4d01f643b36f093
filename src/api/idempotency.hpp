#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/api/call.hpp"
#include "hookspool/api/held_key.hpp"

namespace hookspool {

/// Sees to it that a request with an `Idempotency-Key` header is carried out once, however many
/// copies of it arrive, and that every copy gets the same answer.
///
/// A key is not reserved in advance. A request's `Audit` puts the key into the commit of its
/// change, and the store refuses that commit if another node has the key. So a refused request
/// writes nothing, and a change in one commit leaves nothing to repair after a crash.
class Idempotency {
 public:
  /// Carries a call out. The key is null if the request has none.
  using Run = std::function<Result<>(Call&, std::shared_ptr<HeldKey>)>;

  explicit Idempotency(const Services& services);

  /// Either returns an error, or sees to it that the call is answered: by `run`, with the answer to
  /// an earlier copy, or with a refusal of the key. `action` is the request's method and path.
  [[nodiscard]] Result<> serve(Call& call, std::string_view action, Run run);

 private:
  struct Copy;
  using CopyPointer = std::shared_ptr<Copy>;
  using Found = Result<std::optional<StoredAnswer>>;

  /// A request that this process is carrying out.
  struct Running {
    std::shared_ptr<HeldKey> key;
    /// Whose turns on the store its calls use. They all use the same, which keeps them in order.
    std::string tenant;
  };

  void look_up(const CopyPointer& copy);
  [[nodiscard]] Result<> decide(const CopyPointer& copy, const Found& found);
  void wait(const CopyPointer& copy);
  void start(const CopyPointer& copy, const std::optional<StoredAnswer>& earlier);
  void end_failed(const CopyPointer& copy, const HeldKey& key, Response failure);
  void renew_holds();

  const Services& services_;
  /// By the ids of their answers.
  std::map<std::string, Running> running_;
  /// Copies whose first is still being carried out, here or at another node.
  std::vector<CopyPointer> waiting_;
  std::unique_ptr<Alarm> waiting_alarm_;
  std::unique_ptr<Alarm> renewal_alarm_;
};

}  // namespace hookspool
