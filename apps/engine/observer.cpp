#include "apps/engine/observer.h"

namespace line21::app {
namespace {

template <typename... Arguments>
void chain(std::function<void(Arguments...)>& first, std::function<void(Arguments...)> second) {
  if (!second) return;
  first = !first ? second : [first, second](Arguments... arguments) {
    first(arguments...);
    second(arguments...);
  };
}

}  // namespace

Observer both(Observer first, Observer second) {
  chain(first.opened, std::move(second.opened));
  chain(first.field, std::move(second.field));
  chain(first.pair, std::move(second.pair));
  chain(first.event, std::move(second.event));
  chain(first.progress, std::move(second.progress));
  return first;
}

}  // namespace line21::app
