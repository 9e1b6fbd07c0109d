#include "decoder/carried/display_order.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <utility>

namespace line21::decoder {
namespace {

using Cluster = std::deque<CarriedPicture>;

bool is_shown_before(const CarriedPicture& later, const CarriedPicture& earlier) {
  if (later.order && earlier.order) return *later.order < *earlier.order;
  return later.time_s < earlier.time_s;
}

std::vector<double> times_of(const Cluster& cluster) {
  std::vector<double> times_s;
  for (const CarriedPicture& picture : cluster) {
    if (!std::isnan(picture.time_s)) times_s.push_back(picture.time_s);
  }
  return times_s;
}

/// Whether the counts step evenly, as they do unless one is damaged or a group's start was lost. A frame may
/// step twice as far as a field, and two fields may share a count.
bool counts_are_whole(const Cluster& cluster) {
  std::vector<std::int64_t> counts;
  for (const CarriedPicture& picture : cluster) {
    if (!picture.order) return false;
    if (counts.empty() || counts.back() != picture.order->count) counts.push_back(picture.order->count);
  }
  std::ranges::sort(counts);
  std::int64_t least = std::numeric_limits<std::int64_t>::max();
  std::int64_t most = 0;
  for (std::size_t i = 1; i < counts.size(); ++i) {
    least = std::min(least, counts[i] - counts[i - 1]);
    most = std::max(most, counts[i] - counts[i - 1]);
  }
  return least > 0 && (most + 1) / 2 <= least;
}

/// The container's times are those of the cluster, but perhaps on the wrong pictures: they are dealt out
/// anew. If one lies far out, each picture keeps its own, and the timeline finds it out.
void sort_by_counts(Cluster& cluster) {
  constexpr double kWidestSpanRatio = 2;  // Over the durations, which pulldown may understate.
  std::vector<double> times_s = times_of(cluster);
  const bool are_decoding_times = std::ranges::is_sorted(times_s);
  std::ranges::stable_sort(cluster, {}, &CarriedPicture::order);
  std::ranges::sort(times_s);
  double duration_s = 0;
  for (const CarriedPicture& picture : cluster) duration_s += picture.duration_s;
  if (!are_decoding_times && times_s.back() - times_s.front() > kWidestSpanRatio * duration_s) return;
  auto time_s = times_s.begin();
  for (CarriedPicture& picture : cluster) {
    if (!std::isnan(picture.time_s)) picture.time_s = *time_s++;
  }
}

/// A picture with no time, such as a second field, stays after the one before it.
void sort_by_times(Cluster& cluster) {
  std::vector<std::pair<double, CarriedPicture>> keyed;
  double time_s = -std::numeric_limits<double>::infinity();
  for (CarriedPicture& picture : cluster) {
    if (!std::isnan(picture.time_s)) time_s = picture.time_s;
    keyed.emplace_back(time_s, std::move(picture));
  }
  std::ranges::stable_sort(keyed, {}, &decltype(keyed)::value_type::first);
  for (std::size_t i = 0; i < keyed.size(); ++i) cluster[i] = std::move(keyed[i].second);
}

/// An open group begins with B pictures, which are shown before the one that brings its pairs.
void move_group_pairs_first(Cluster& cluster) {
  const auto bearer = std::ranges::find(cluster, true, &CarriedPicture::of_whole_group);
  if (bearer != cluster.end()) std::swap(bearer->pairs, cluster.front().pairs);
}

}  // namespace

/// Where two recordings were joined, the times jump and stay there. A time that jumps alone is damaged, and
/// is forgotten.
std::size_t DisplayOrder::pictures_before_join() {
  const auto agree = [](double a, double b) { return std::abs(a - b) < kReorderS; };
  std::optional<double> due_s;
  std::size_t jumped = 0;  // The first picture with a time cannot have jumped, so 0 is none.
  for (std::size_t i = 0; i < coded_.size(); ++i) {
    if (const double time_s = coded_[i].time_s; !std::isnan(time_s)) {
      if (!due_s || agree(time_s, *due_s)) {
        if (jumped > 0) coded_[std::exchange(jumped, 0)].time_s = std::nan("");
        due_s = time_s;
      } else if (jumped > 0) {
        return jumped;
      } else {
        jumped = i;
      }
    }
    if (due_s) *due_s += coded_[i].duration_s;
  }
  return coded_.size();
}

/// A cluster is the fewest pictures, from the first, that are all shown before the rest: as a rule, one
/// anchor and its B pictures.
std::size_t DisplayOrder::cluster_size(std::size_t most) const {
  std::size_t size = 1;
  for (std::size_t member = 0; member < size; ++member) {
    for (std::size_t later = size; later < most; ++later) {
      if (is_shown_before(coded_[later], coded_[member])) size = later + 1;
    }
  }
  return size;
}

std::optional<CarriedPicture> DisplayOrder::next(
    const std::function<std::optional<CarriedPicture>()>& source) {
  if (shown_.empty()) {
    while (coded_.size() < kReorderPictures) {
      auto picture = source();
      if (!picture) break;
      coded_.push_back(std::move(*picture));
    }
    if (coded_.empty()) return std::nullopt;
    const auto end = coded_.begin() + static_cast<std::ptrdiff_t>(cluster_size(pictures_before_join()));
    std::move(coded_.begin(), end, std::back_inserter(shown_));
    coded_.erase(coded_.begin(), end);
    if (counts_are_whole(shown_) || times_of(shown_).empty()) {
      sort_by_counts(shown_);
    } else {
      sort_by_times(shown_);
    }
    move_group_pairs_first(shown_);
  }
  CarriedPicture picture = std::move(shown_.front());
  shown_.pop_front();
  return picture;
}

}  // namespace line21::decoder
