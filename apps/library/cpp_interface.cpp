// <line21/line21.h>.

#include <algorithm>
#include <utility>

#include "apps/library/cpp_terms.h"
#include "apps/library/feeder.h"

namespace line21 {

RunSummary decode_file(const std::string& path, const Settings& settings, const RunOptions& options,
                       const std::function<void(const Pair&)>& on_pair,
                       const std::function<void(const Event&)>& on_event) {
  return decode_files({{path}}, settings, options, {}, on_pair, on_event);
}

RunSummary decode_files(const std::vector<InputFile>& files, const Settings& settings,
                        const RunOptions& options, const RatingLimits& limits,
                        const std::function<void(const Pair&)>& on_pair,
                        const std::function<void(const Event&)>& on_event) {
  return with_worded_errors([&] {
    if (files.empty() || files.size() > decoder::Merger::kMostCaptures)
      throw Problem(ProblemCode::file_count_bad, {decoder::Merger::kMostCaptures});
    app::Job job = job_for(settings, options, limits);
    for (const InputFile& file : files) job.inputs.push_back(input_for(file, settings, options));
    return public_summary(app::run(job, observer_for(on_pair, on_event)));
  });
}

class Receiver::Worker {
 public:
  Worker(const Settings& settings, const RunOptions& options, std::function<void(const Pair&)> on_pair,
         std::function<void(const Event&)> on_event)
      : on_pair_(std::move(on_pair)),
        on_event_(std::move(on_event)),
        job_(job_for(settings, options, {})),
        input_(input_for({}, settings, options).options),
        feeder_([this](app::NamedInput input) { run(std::move(input)); }, [this] { deliver(); }) {}

  Feeder& feeder() { return feeder_; }

  void limit_ratings(const RatingLimits& limits) {
    if (feeder_.begun()) throw Problem(ProblemCode::already_begun);
    job_.decoding.decoder.blocking = job_for({}, {}, limits).decoding.decoder.blocking;
  }

  [[nodiscard]] const RunSummary& summary() const {
    if (!summary_) throw Problem(ProblemCode::not_finished);
    return *summary_;
  }

 private:
  void run(app::NamedInput input) {
    const auto hold = [this](const auto& found) {
      constexpr std::size_t kMostHeld = 1024;
      held_.emplace_back(found);
      if (held_.size() == kMostHeld) feeder_.pause();
    };
    input.options = input_;
    job_.inputs = {std::move(input)};
    summary_ = public_summary(app::run(job_, observer_for(on_pair_ ? hold : decltype(on_pair_)(),
                                                          on_event_ ? hold : decltype(on_event_)())));
  }

  /// The callbacks run on the caller's thread.
  void deliver() {
    for (const auto& found : std::exchange(held_, {})) {
      if (const auto* pair = std::get_if<Pair>(&found)) on_pair_(*pair);
      if (const auto* event = std::get_if<Event>(&found)) on_event_(*event);
    }
  }

  std::function<void(const Pair&)> on_pair_;
  std::function<void(const Event&)> on_event_;
  app::Job job_;
  app::InputOptions input_;
  std::vector<std::variant<Pair, Event>> held_;
  std::optional<RunSummary> summary_;
  Feeder feeder_;  ///< Last, so that its thread ends before the others go.
};

Receiver::Receiver(const Settings& settings, std::function<void(const Pair&)> on_pair,
                   std::function<void(const Event&)> on_event)
    : Receiver(settings, {}, std::move(on_pair), std::move(on_event)) {}
Receiver::Receiver(const Settings& settings, const RunOptions& options,
                   std::function<void(const Pair&)> on_pair, std::function<void(const Event&)> on_event)
    : worker_(with_worded_errors([&] {
        return std::make_unique<Worker>(settings, options, std::move(on_pair), std::move(on_event));
      })) {}
Receiver::Receiver(Receiver&& other) noexcept = default;
Receiver& Receiver::operator=(Receiver&& other) noexcept = default;
Receiver::~Receiver() = default;

void Receiver::push(std::span<const std::byte> bytes) {
  with_worded_errors([&] { worker_->feeder().push(bytes); });
}

void Receiver::push_pairs(std::span<const Pair> pairs) {
  std::vector<ReceivedPair> received(pairs.size());
  std::ranges::transform(pairs, received.begin(), received_pair);
  with_worded_errors([&] { worker_->feeder().push(received); });
}

void Receiver::finish() {
  with_worded_errors([&] { worker_->feeder().finish(); });
}

void Receiver::limit_ratings(const RatingLimits& limits) {
  with_worded_errors([&] { worker_->limit_ratings(limits); });
}

const RunSummary& Receiver::summary() const {
  return with_worded_errors([&]() -> const RunSummary& { return worker_->summary(); });
}

const char* version() { return LINE21_VERSION; }

}  // namespace line21
